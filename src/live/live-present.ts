import type { Context } from '../core/operator';
import { DAY } from '../model/duration';
import { EARLIEST_DATE } from '../time/leaps';
import type { EventPresent, Present } from './present';

/** A stream that falls this far behind its usual delay is silent. Its delay is also sampled this often. */
const SILENCE = 1000;
/** Elements that are older than this when they come are a recording, which the clock says nothing about. */
const LONGEST_DELAY = DAY;

/**
 * The present of a stream that happens now: the stream's own while it speaks, and the clock's, less the stream's usual
 * delay, while it is silent. That is a guess, which the next element may take back, so nothing is forgotten by it.
 */
export class LivePresent implements Present {
  now = -Infinity;
  endedThrough = -Infinity;

  private latest = -Infinity;
  private heardAt = -Infinity;
  /** How far behind the clock the latest element came, and one before it. The first ones may be a replay of the past. */
  private delay = Infinity;
  private earlierDelay = 0;
  private sampledAt: number | undefined = undefined;
  /** How far behind the latest element its watermark is. A silence keeps that distance. */
  private outOfOrder = Infinity;
  private awaitsWatermark = false;

  constructor(
    private readonly stream: EventPresent,
    private readonly context: Context,
  ) {}

  get settled(): number {
    return this.stream.now;
  }

  /** What a checkpoint has restored is a past like any other. */
  start(): void {
    if (this.stream.latest > -Infinity) this.measure(this.context.now());
    this.awaitsWatermark = false;
  }

  onElement(): void {
    if (this.stream.latest <= this.latest) return;
    this.heardAt = this.context.now();
    this.sampledAt ??= this.heardAt;
    if (this.heardAt >= this.sampledAt + SILENCE) {
      this.earlierDelay = this.delay;
      this.sampledAt = this.heardAt;
    }
    this.measure(this.heardAt);
  }

  onWatermark(): void {
    if (this.awaitsWatermark) this.outOfOrder = Math.max(1, this.latest - this.stream.endedThrough);
    this.awaitsWatermark = false;
  }

  /** Brings `now` and `endedThrough` up to date. */
  read(hasEnded: boolean): void {
    const { stream, context } = this;
    // An input that ends with its last element, or as it is pulled, was finite and has had no silence.
    const wasFinite = hasEnded && (!!context.puller || context.now() < this.heardAt + SILENCE);
    const guess = context.now() - this.lag;
    const byClock = !wasFinite && guess >= this.latest + SILENCE ? guess : -Infinity;
    this.now = Math.max(stream.now, byClock);
    this.endedThrough = Math.max(stream.endedThrough, byClock - this.outOfOrder);
  }

  /** How long a silence takes to bring `now`, or else `endedThrough`, so far. */
  timeToReach(now: number, endedThrough: number): number {
    if (this.lag === Infinity) return Infinity;
    const time = Math.max(Math.min(now, endedThrough + this.outOfOrder), this.latest + SILENCE);
    return time + this.lag - this.context.now();
  }

  /** How far event time is behind steady time. One stale element is no delay of the stream, so the lesser of two counts. */
  private get lag(): number {
    const isLive = this.delay <= LONGEST_DELAY && this.stream.endedThrough > -Infinity;
    if (!isLive) return Infinity;
    return Math.max(0, Math.min(this.delay, this.earlierDelay)) + this.context.clockError;
  }

  private measure(steadyTime: number): void {
    const { stream } = this;
    const clock = steadyTime - this.context.clockError;
    this.latest = stream.latest;
    this.delay = clock < EARLIEST_DATE ? Infinity : clock - this.latest;
    this.outOfOrder = Math.max(1, this.latest - stream.endedThrough);
    this.awaitsWatermark = true;
  }
}
