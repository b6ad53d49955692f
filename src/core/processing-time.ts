import type { Clock } from './clock';
import type { Timers } from './timers';

/** A clock that was set back by no more than this is ridden out, as when it is being adjusted. */
const TOLERANCE = 1000;

/** An operator's processing time: one reading of the clock for each step, and one alarm for all of its timers. */
export class ProcessingTime {
  private isRead = false;
  /** The earliest timer when the alarm was last looked at. */
  private plannedFor = Infinity;

  constructor(
    readonly clock: Clock,
    private readonly timers: Timers,
    private readonly onClockError: (error: number) => void,
  ) {}

  get clockError(): number {
    return this.clock.lead > TOLERANCE ? this.clock.lead : 0;
  }

  now(): number {
    if (!this.isRead) this.read();
    return this.clock.time;
  }

  catchUp(): void {
    const { timers } = this;
    if (!this.isRead) this.read();
    const limit = this.clock.time - 1;
    if (limit > timers.runThrough || timers.earliest <= limit) timers.advanceTo(limit);
  }

  /** The same for the alarm, which nothing follows, so the timers may give way to a slow reader. */
  ring(): void {
    this.plannedFor = NaN;
    this.timers.advanceTo(this.now() - 1, () => {});
  }

  forgetClockError(): void {
    this.clock.forgetLead();
    this.plannedFor = Infinity;
  }

  /** A step has ended. One that was cut short sets no alarm, since its timers are still running. */
  endStep(isWhole: boolean): void {
    const { earliest } = this.timers;
    this.isRead = false;
    if (earliest === this.plannedFor || !isWhole) return;
    this.plannedFor = earliest;
    this.clock.wakeAt(earliest + 1);
  }

  private read(): void {
    this.isRead = true;
    this.clock.read();
    if (this.clockError) this.onClockError(this.clockError);
  }
}
