import type { Cancellable, TimeSource } from '../model/time-source';

/** A source that is always ready would starve timers and I/O, so reading pauses after this many milliseconds. */
const LONGEST_RUN = 50;

/**
 * Each step of a save waits for a turn, so with short runs a server or a disk works while the pipeline does. After a run
 * of this length the timer is due, and no time is lost waiting for it.
 */
const LONGEST_RUN_IN_SAVE = 1;

const STEPS_BETWEEN_LOOKS = 64;

/** Keeps the event loop turning while a job reads. Where it turns by itself, as for a file, that costs no pause. */
export class LoopTurns {
  isSaving = false;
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
    const longest = this.isSaving ? LONGEST_RUN_IN_SAVE : LONGEST_RUN;
    if (Math.abs(this.scheduler.now() - this.since) > longest) return true;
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
