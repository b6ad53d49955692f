import type { Cancellable, TimeSource } from '../model/time-source';

/** `setTimeout` takes a longer wait as 1 ms. */
export const MAX_DELAY = 2 ** 31 - 1;

// A reading costs as much as an element's whole way. So once this many have fallen in one millisecond, most are
// skipped, until the input slows down or the event loop gets its next turn.
const BURST_AFTER = 256;
const SKIPS_IN_BURST = 31;
/** Timers that are later than this are not trusted to end a burst. */
const LONGEST_BURST_END = 1000;

/** An alarm that is later than this was held up, by a stall of the process or by a browser. */
export const STALL = 50;
/** A hidden page's timers ring once a minute. This leaves room for one that misses its round. */
export const LONGEST_THROTTLE = 120_000;

/**
 * Steady time, with one alarm. It reads as the source does until that is set back, and from then on is ahead by
 * `lead`, so that it neither goes back nor stands still.
 */
export class Clock {
  /** The last reading. */
  time = -Infinity;
  lead = 0;
  /** Time that passed in bursts with no reading, as in a long callback. */
  unwatched = 0;
  /** When the last alarm was due. */
  deadline = Infinity;

  private alarm: Cancellable | undefined = undefined;
  private armedAt = 0;
  private stopwatchAtArming = 0;
  /** Whether a reading has moved since the alarm was set. */
  private moved = false;
  private lateRingsInARow = 0;
  private lateBy = 0;

  private repeats = 0;
  private skips = 0;
  private burstEnd: Cancellable | undefined = undefined;

  /** `stopwatch` tells true elapsed time, where there is such a thing beside the source. */
  constructor(
    private readonly source: TimeSource,
    private readonly stopwatch: (() => number) | undefined,
    private readonly onAlarm: () => void,
  ) {}

  /** Brings `time` up to date. It returns nothing, as a time is too large a number to return without an allocation. */
  read(): void {
    if (--this.skips < 0) this.readSource();
  }

  /** An alarm that is set for earlier stays: to wake for nothing is cheaper than to move it at each element. */
  wakeAt(time: number): void {
    if (this.alarm && time >= this.deadline && time < Infinity) return;
    if (time < Infinity) this.update(this.time);
    this.alarm?.unsubscribe();
    this.alarm = undefined;
    if (time === Infinity) return;

    const delay = Math.min(Math.max(time - this.time, 0), MAX_DELAY);
    this.armedAt = this.time;
    this.deadline = this.time + delay;
    this.stopwatchAtArming = this.stopwatch?.() ?? 0;
    this.moved = false;
    this.alarm = this.source.schedule(() => this.ring(), delay);
  }

  /** With no stopwatch a late alarm looks like a jump of the source, and is believed only if the next is late too. */
  get ringsLate(): boolean {
    return !this.stopwatch && this.lateRingsInARow > 1;
  }

  /** How much time has truly passed since the last alarm was due. */
  overdue(): number {
    const shown = this.time - this.deadline;
    if (this.ringsLate && shown <= LONGEST_THROTTLE) return shown;
    return Math.max(0, Math.min(shown, this.byStopwatch() - this.deadline));
  }

  /** Goes back to what the source reads. The alarm must be set anew. */
  forgetLead(): void {
    this.wakeAt(Infinity);
    this.time -= this.lead;
    this.lead = 0;
  }

  stop(): void {
    this.wakeAt(Infinity);
    this.burstEnd?.unsubscribe();
  }

  private readSource(): void {
    const elapsed = this.update(this.time);
    this.skips = 0;
    if (elapsed > (this.burstEnd ? 1 : 0)) this.repeats = 0;
    else if (++this.repeats > BURST_AFTER) this.skipReadings();
  }

  /** Reads the source, given that the time is at least `earliest`, and tells how much has passed. */
  private update(earliest: number): number {
    const { time: before, alarm, deadline } = this;
    const shown = Math.floor(this.source.now());
    const expected = shown + this.lead;
    if (alarm && expected < before) earliest = Math.max(earliest, Math.min(this.byStopwatch(), deadline));
    // The lead is given up when the source has caught up, unless a wait that is still running would be stretched.
    if (shown >= earliest && (!alarm || expected > deadline)) this.lead = 0;
    this.lead = Math.max(this.lead, earliest - shown);
    this.time = shown + this.lead;
    if (expected !== before) this.moved = true;

    const elapsed = this.time - before;
    if (this.repeats > BURST_AFTER && elapsed > 2) this.unwatched += elapsed;
    return elapsed;
  }

  private byStopwatch(): number {
    return this.armedAt + Math.floor((this.stopwatch?.() ?? 0) - this.stopwatchAtArming);
  }

  private ring(): void {
    // The wait proves that its time has passed. But if readings were handed out meanwhile, one may have been
    // too early, and to leap ahead now would cut short the waits that began with it.
    this.update(this.moved ? this.time : Math.max(this.time, this.deadline));
    if (this.time === this.armedAt) this.update(this.deadline);
    this.noteLateness(this.time - this.deadline);
    this.wakeAt(Infinity);
    this.onAlarm();
  }

  private noteLateness(lateBy: number): void {
    // A wait of nothing may slip into the same round of throttled timers, and so proves nothing.
    if (lateBy <= STALL && this.deadline === this.armedAt) return;
    this.lateRingsInARow = lateBy > STALL ? this.lateRingsInARow + 1 : 0;
    this.lateBy = lateBy;
  }

  private skipReadings(): void {
    this.skips = SKIPS_IN_BURST;
    if (this.burstEnd) return;
    // A hidden page's timer may take a minute. Otherwise a burst must outlast promises, for sources that await.
    if (this.lateBy > LONGEST_BURST_END) void Promise.resolve().then(() => this.endBurst());
    this.burstEnd = this.source.schedule(() => this.endBurst(), 0);
  }

  private endBurst(): void {
    if (!this.burstEnd) return;
    this.burstEnd.unsubscribe();
    this.burstEnd = undefined;
    this.update(this.time);
    this.repeats = 0;
    this.skips = 0;
  }
}
