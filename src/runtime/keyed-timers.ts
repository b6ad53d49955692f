import { TreeTable, type TreeNode } from '../collections/tree-table';
import { keyId, type KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Table } from '../state/state';
import type { Context } from './operator';
import type { Task } from './timers';

/** A timer that has come due. */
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

  constructor(
    private readonly onDue: (timer: Timer) => void,
    readonly id: KeyId,
    readonly key: unknown,
    readonly kind: TimeKind,
    public time: number,
    public order: number,
    readonly serial = order,
  ) {}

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
        const { key, kind, time, order } = timer;
        return { key, kind, time, order, due: context.timers[kind].timeOf(timer) };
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

  set(id: KeyId, key: unknown, kind: TimeKind, time: number): void {
    if (this.find(id, kind, time)) return;
    this.add(new Timer(this.onDue, id, key, kind, time, ++this.serial), this.dueAt(kind, time));
  }

  /** The same as `delete` and then `set`, but a key's only timer is used again, which is several times cheaper. */
  move(id: KeyId, key: unknown, kind: TimeKind, from: number, to: number): void {
    const timer = this.find(id, kind, from);
    if (!timer || timer.left || timer.right) {
      if (timer) this.remove(timer);
      return this.set(id, key, kind, to);
    }
    timer.time = to;
    timer.order = ++this.serial;
    this.context.timers[kind].set(timer, this.dueAt(kind, to));
    this.table?.changed(timer);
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
    this.remove(timer);
    this.onTimer(timer);
  };

  private dueAt(kind: TimeKind, time: number): number {
    return kind === 'event' ? time : time + this.context.now() - this.now();
  }

  private find(id: KeyId, kind: TimeKind, time: number): Timer | undefined {
    const timer = this.byKey.seek(id, time, rankOf(kind));
    return timer?.time === time && timer.kind === kind ? timer : undefined;
  }

  private add(timer: Timer, due: number): void {
    this.byKey.insert(timer);
    this.context.timers[timer.kind].set(timer, due);
    this.table?.changed(timer);
  }

  private remove(timer: Timer): void {
    this.byKey.remove(timer);
    this.context.timers[timer.kind].delete(timer);
    this.table?.removed(timer);
  }
}
