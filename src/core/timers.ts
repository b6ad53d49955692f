import { TimeQueue, type Queued } from '../collections/time-queue';

/** Something to do when time reaches it. It has left its queue by then. */
export interface TimerTask extends Queued {
  run(time: number): void;
}

/** How a long run of tasks gives way to a slow reader. */
export interface Flow {
  /** Whether the output has no listener any more. */
  readonly closed: boolean;
  /** Whether so many results wait for their reader that no more should be made. */
  isCrowded(): boolean;
  /** Holds the operator's input back, and goes on with `work` once the reader has caught up. */
  suspend(work: () => void): void;
}

/** An operator's tasks in one kind of time. A processing task runs once the clock is past its time. */
export class Timers extends TimeQueue<TimerTask> {
  /** Every task up to this time has run. */
  runThrough = -Infinity;
  /** The same, but while a task runs it is that task's time. */
  reached = -Infinity;

  constructor(private readonly flow: Flow) {
    super();
  }

  /**
   * Moves time on to `limit`, and runs the tasks on the way. With `then` it may be suspended, so whatever must follow
   * goes there.
   */
  advanceTo(limit: number, then?: () => void): void {
    this.runUntil(limit, true, then);
  }

  /** Runs every task, and leaves time where it is. */
  runAll(then?: () => void): void {
    this.runUntil(Infinity, false, then);
  }

  /** For a restore, and for a clock that was set back. */
  resetTo(time: number): void {
    this.runThrough = time;
    this.reached = time;
  }

  private runUntil(limit: number, movesTime: boolean, then?: () => void): void {
    while (this.size && this.earliest <= limit && !this.flow.closed) {
      if (then && this.flow.isCrowded()) return this.goOnLater(limit, movesTime, then);
      const { first: task, earliest: time } = this;
      if (movesTime) {
        this.runThrough = Math.max(this.runThrough, time - 1);
        this.reached = Math.max(this.runThrough, time);
      }
      this.delete(task);
      task.run(time);
    }
    if (movesTime && limit > this.runThrough) this.resetTo(limit);
    then?.();
  }

  // A method of its own, since a closure in `runUntil` would cost every call an allocation.
  private goOnLater(limit: number, movesTime: boolean, then: () => void): void {
    this.flow.suspend(() => this.runUntil(limit, movesTime, then));
  }
}
