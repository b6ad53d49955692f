import { TreeTable, type TreeNode } from '../collections/tree-table';
import { keyId, type KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Table } from '../state/state';
import type { Context } from './operator';
import type { Task } from './timers';

export interface KeyedTimer {
  readonly id: KeyId;
  readonly key: unknown;
  readonly kind: TimeKind;
  readonly time: number;
}

class Timer implements KeyedTimer, Task, TreeNode<Timer> {
  slot = -1;
  left: Timer | undefined = undefined;
  right: Timer | undefined = undefined;
  /** Its place among the timers of its time. `order` is the queue's copy, which lags while the timer is postponed. */
  turn: number;
  /** If true, it is set, and its key has no other. */
  isOnly = false;

  constructor(
    private readonly onDue: (timer: Timer) => void,
    readonly id: KeyId,
    readonly key: unknown,
    readonly kind: TimeKind,
    public time: number,
    public order: number,
    readonly serial = order,
  ) {
    this.turn = order;
  }

  get major(): number {
    return this.time;
  }

  get minor(): number {
    return rankOf(this.kind);
  }

  run(): void {
    this.onDue(this);
  }
}

const rankOf = (kind: TimeKind) => (kind === 'event' ? 0 : 1);

/**
 * Timers by key, saved with the operator. A key has at most one for a kind and time, and those that fall together run
 * in the order in which they were set. `id` is always `keyId(key)`.
 */
export class KeyedTimers {
  private readonly byKey = new TreeTable<Timer>();
  private readonly table: Table<Timer> | undefined;
  private serial = 0;

  constructor(
    private readonly context: Context,
    private readonly onTimer: (timer: KeyedTimer) => void,
    name = 'timers',
  ) {
    this.table = context.state?.table(name, {
      size: () => this.byKey.count,
      items: () => this.byKey.nodes(),
      idOf: ({ serial }) => serial,
      toRow: (timer: Timer) => {
        const { key, kind, time, turn } = timer;
        return {
          key,
          kind,
          time,
          order: turn,
          due: kind === 'event' ? time : context.timers[kind].timeOf(timer),
        };
      },
      restore: ({ key, kind, time, order, due }) => {
        this.serial = Math.max(this.serial, order);
        this.add(new Timer(this.onDue, keyId(key), key, kind, time, order), due);
      },
    });
  }

  get size(): number {
    return this.byKey.count;
  }

  /** The system's clock, in which processing timers are named. Setting it back later does not lengthen their waits. */
  now(): number {
    return this.context.now() - this.context.clockError;
  }

  set(id: KeyId, key: unknown, kind: TimeKind, time: number): KeyedTimer {
    const known = this.find(id, kind, time);
    if (known) return known;
    const timer = new Timer(this.onDue, id, key, kind, time, ++this.serial);
    this.add(timer, this.dueAt(kind, time));
    return timer;
  }

  /** The same as `delete` and then `set`, but several times cheaper. False, with nothing done, unless it is its key's only timer. */
  tryMove(known: KeyedTimer, time: number): boolean {
    const timer = known as Timer;
    if (!timer.isOnly) return false;
    // An event timer that is postponed, as at each element, stays where it is in the queue until it comes up there.
    const mayStay = timer.kind === 'event' && time > timer.time;
    timer.time = time;
    timer.turn = ++this.serial;
    this.table?.changed(timer);
    if (!mayStay) this.requeue(timer);
    return true;
  }

  delete(id: KeyId, kind: TimeKind, time: number): void {
    const timer = this.find(id, kind, time);
    if (timer) this.remove(timer);
  }

  /** The time of the key's first timer, of either kind, at or after `time`. `Infinity` if it has none. */
  firstFrom(id: KeyId, time: number): number {
    return this.byKey.seek(id, time, -Infinity)?.time ?? Infinity;
  }

  private readonly onDue = (timer: Timer): void => {
    if (timer.order !== timer.turn) return this.requeue(timer);
    this.remove(timer);
    this.onTimer(timer);
  };

  private requeue(timer: Timer): void {
    timer.order = timer.turn;
    this.context.timers[timer.kind].set(timer, this.dueAt(timer.kind, timer.time));
  }

  private dueAt(kind: TimeKind, time: number): number {
    return kind === 'event' ? time : time + this.context.now() - this.now();
  }

  private find(id: KeyId, kind: TimeKind, time: number): Timer | undefined {
    const timer = this.byKey.seek(id, time, rankOf(kind));
    return timer?.time === time && timer.kind === kind ? timer : undefined;
  }

  private add(timer: Timer, due: number): void {
    this.byKey.insert(timer);
    // A new node is the root, so a timer that was alone is now its child.
    const other = timer.left ?? timer.right;
    timer.isOnly = !other;
    if (other) other.isOnly = false;
    this.context.timers[timer.kind].set(timer, due);
    this.table?.changed(timer);
  }

  private remove(timer: Timer): void {
    this.byKey.remove(timer);
    timer.isOnly = false;
    this.context.timers[timer.kind].delete(timer);
    this.table?.removed(timer);
  }
}
