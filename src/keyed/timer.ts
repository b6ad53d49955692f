import type { SplayNode } from '../collections/splay-tree';
import type { TimerTask } from '../core/timers';
import type { TimeKind } from '../model/window';

/** One key's timer. It is both in the key's tree, and in the operator's queue for its kind of time. */
export class Timer implements TimerTask, SplayNode<Timer> {
  slot = -1;
  left: Timer | undefined = undefined;
  right: Timer | undefined = undefined;
  /** Its place among the timers of its time. `order` is the queue's copy, which lags while the timer is put off. */
  turn: number;

  constructor(
    private readonly onDue: (timer: Timer) => void,
    /** The record of its key. */
    readonly owner: unknown,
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

  /** Asked of the root of a key's tree: whether the key has this timer, and no other. */
  isOnly(kind: TimeKind, time: number): boolean {
    return this.time === time && this.kind === kind && this.left === undefined && this.right === undefined;
  }

  run(): void {
    this.onDue(this);
  }
}

export const rankOf = (kind: TimeKind) => (kind === 'event' ? 0 : 1);
