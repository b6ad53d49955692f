import type { Cancellable, TimeSource } from '../model/time-source';

/** A source that is always ready would starve timers and I/O, so reading pauses after this many milliseconds. */
const LONGEST_RUN = 50;

const STEPS_BETWEEN_LOOKS = 64;

/** Keeps the event loop turning while a job reads. Where it turns by itself, as for a file, that costs no pause. */
export class LoopTurns {
  private timer: Cancellable | undefined = undefined;
  private since = 0;
  private countdown = STEPS_BETWEEN_LOOKS;

  constructor(
    private readonly scheduler: TimeSource,
    private readonly onTurn: () => void,
  ) {}

  /** For each step. If it is true, `onTurn` says when to go on. */
  mustPause(): boolean {
    if (--this.countdown > 0) return false;
    this.awaitTurn();
    if (Math.abs(this.scheduler.now() - this.since) > LONGEST_RUN) return true;
    this.countdown = STEPS_BETWEEN_LOOKS;
    return false;
  }

  /** Has `onTurn` called once the event loop has turned. */
  awaitTurn(): void {
    if (this.timer) return;
    this.since = this.scheduler.now();
    this.timer = this.scheduler.schedule(() => {
      this.timer = undefined;
      this.onTurn();
    }, 0);
  }

  stop(): void {
    this.timer?.unsubscribe();
  }
}
