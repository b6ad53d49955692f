import { addDescendants, insert, remove, seek } from '../collections/splay-tree';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import type { Timers } from '../core/timers';
import type { Table } from '../state/state';
import type { KeyRecord, KeyRecords } from './key-records';
import { rankOf, Timer } from './timer';

/**
 * Timers by key, saved with the operator. A key has at most one for a kind and time, and those that fall together run
 * in the order in which they were set.
 */
export class KeyedTimers<R extends KeyRecord = KeyRecord> {
  private readonly table: Table<Timer> | undefined;
  private size = 0;
  private serial = 0;

  constructor(
    private readonly context: Context,
    private readonly records: KeyRecords<R>,
    name: string,
    private readonly onTimer: (record: R, kind: TimeKind, time: number) => void,
  ) {
    this.table = context.state?.table(name, {
      size: () => this.size,
      items: () => this.all(),
      idOf: ({ serial }) => serial,
      toRow: (timer: Timer) => {
        const { owner, kind, time, turn } = timer;
        return {
          key: (owner as R).key,
          kind,
          time,
          order: turn,
          due: kind === 'event' ? time : context.timers[kind].timeOf(timer),
        };
      },
      restore: ({ key, kind, time, order, due }) => {
        this.serial = Math.max(this.serial, order);
        this.add(records.of(key), kind, time, order, due);
      },
    });
  }

  /** The system's clock, in which processing timers are named. Setting it back later does not lengthen their waits. */
  now(): number {
    return this.context.now() - this.context.clockError;
  }

  set(record: R, kind: TimeKind, time: number): void {
    if (!this.find(record, kind, time)) this.add(record, kind, time, ++this.serial, this.dueAt(kind, time));
  }

  delete(record: R, kind: TimeKind, time: number): void {
    const timer = this.find(record, kind, time);
    if (timer) this.remove(timer);
  }

  remove(timer: Timer): void {
    const record = timer.owner as R;
    record.timers = remove(record.timers!, timer);
    this.size--;
    this.records.refile(record);
    this.queueOf(timer.kind).delete(timer);
    this.table?.removed(timer);
  }

  /** For a key's only timer, the same as `remove` and then `set`, but one that is put off only moves when it comes up. */
  moveOnly(timer: Timer, time: number): void {
    const isPutOff = timer.kind === 'event' && time > timer.time;
    timer.time = time;
    timer.turn = ++this.serial;
    this.table?.changed(timer);
    if (!isPutOff) this.requeue(timer);
  }

  private readonly onDue = (timer: Timer): void => {
    if (timer.order !== timer.turn) return this.requeue(timer);
    this.remove(timer);
    this.onTimer(timer.owner as R, timer.kind, timer.time);
  };

  private requeue(timer: Timer): void {
    timer.order = timer.turn;
    this.queueOf(timer.kind).set(timer, this.dueAt(timer.kind, timer.time));
  }

  private dueAt(kind: TimeKind, time: number): number {
    return kind === 'event' ? time : time + this.context.now() - this.now();
  }

  private all(): Timer[] {
    const roots = this.records.all().map(({ timers }) => timers);
    return addDescendants(
      roots.filter((root) => root !== undefined),
      this.size,
    );
  }

  private queueOf(kind: TimeKind): Timers {
    const { timers } = this.context;
    return kind === 'event' ? timers.event : timers.processing;
  }

  private find(record: R, kind: TimeKind, time: number): Timer | undefined {
    if (!record.timers) return;
    const timer = (record.timers = seek(record.timers, time, rankOf(kind)));
    return timer.time === time && timer.kind === kind ? timer : undefined;
  }

  private add(record: R, kind: TimeKind, time: number, order: number, due: number): void {
    const timer = new Timer(this.onDue, record, kind, time, order);
    record.timers = insert(record.timers, timer);
    this.size++;
    this.records.refile(record);
    this.queueOf(kind).set(timer, due);
    this.table?.changed(timer);
  }
}
