import type { Clock } from '../runtime/clock';
import type { Context } from '../runtime/operator';

/**
 * The time for which an operator has listened to its input, by which silences are measured. It leaves out
 * back-pressure, time spent downstream and stalls, and it never passes the end of a wait that has not run out.
 */
export class Listening {
  time = 0;
  /** Where the running wait ends. */
  until = Infinity;

  private readonly clock: Clock;
  private reading = Infinity;
  private excluded = 0;
  /** A stall is excused only once in a silence, as a hidden page's timers are always late. */
  private excusesStall = true;
  private hadTurn = false;

  constructor(
    private readonly context: Context,
    private readonly onWaitOver: () => void,
  ) {
    this.clock = context.newClock(() => this.onAlarm());
  }

  /** Input has come. */
  hear(): void {
    this.excusesStall = true;
    this.update(true);
  }

  /** The time since `hear` was spent on that input. */
  resume(): void {
    this.update(false);
  }

  /** A wait that ends earlier stays. */
  waitUntil(time: number): void {
    if (time >= this.until) return;
    this.update(true);
    this.until = Math.max(time, this.time);
    this.clock.wakeAt(this.reading + this.until - this.time);
  }

  cancelWait(): void {
    this.update(true);
    this.until = Infinity;
    this.clock.wakeAt(Infinity);
  }

  /** Brings `time` up to date. */
  update(wasListening: boolean): void {
    this.clock.read();
    if (this.clock.time !== this.reading) this.countElapsed(wasListening);
  }

  private countElapsed(wasListening: boolean): void {
    const { clock } = this;
    const reading = clock.time;
    const excluded = clock.unwatched + (this.context.puller?.heldFor() ?? 0);
    const elapsed = reading - this.reading - (excluded - this.excluded);
    const counts = wasListening && elapsed > 0 && !(this.excusesStall && clock.hasStalled());
    if (counts) this.time = Math.min(this.time + elapsed, this.until);
    this.reading = reading;
    this.excluded = excluded;
  }

  private onAlarm(): void {
    const { clock } = this;
    this.update(true);
    if (clock.hasStalled()) this.excusesStall = false;
    const left = this.until - this.time;
    if (left > 0) {
      // Under back-pressure nothing will be heard soon, so a short rest is not polled for.
      return clock.wakeAt(this.reading + Math.max(left, this.context.puller?.holdsInput ? 10 : 0));
    }
    // An alarm that is late may have overtaken input that was due before it.
    this.hadTurn = !this.hadTurn && this.reading > clock.deadline;
    if (this.hadTurn) return clock.wakeAt(this.reading);
    this.until = Infinity;
    this.onWaitOver();
    this.resume();
  }
}
