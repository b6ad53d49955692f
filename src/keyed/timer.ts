import type { SplayNode } from '../collections/splay-tree';
import type { TimerTask } from '../core/timers';
import type { KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';

/** One key's timer. It is both in the key's tree, and in the operator's queue for its kind of time. */
export class Timer implements TimerTask, SplayNode<Timer> {
  slot = -1;
  left: Timer | undefined = undefined;
  right: Timer | undefined = undefined;

  constructor(
    private readonly onDue: (timer: Timer) => void,
    readonly id: KeyId,
    readonly kind: TimeKind,
    readonly time: number,
    readonly order: number,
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

export const rankOf = (kind: TimeKind) => (kind === 'event' ? 0 : 1);
