import { show } from '../model/checks';
import { keyId } from '../model/keys';
import { stamped, watermark, type Flush } from '../model/notifications';
import type { Bound } from '../model/provenance';
import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { EventTimeSettings } from './event-time-options';
import { Frontier } from './frontier';
import { newStride, trust, type Stride, type Yardsticks } from './leaps';
import { isPlainMillis, looksLikeOtherUnit, readTimestamp } from './timestamp';

/** Stamps values, and works out their watermarks. */
export class EventTime<T> implements Operator, Yardsticks {
  // No option is a trait: whatever they were, the saved watermark still holds.
  readonly layout = { traits: { operator: 'eventTime' }, progressOnly: true };
  readonly makesWatermarks = true;
  protected readonly frontier: Frontier;
  /** With `partitionOf`, each partition's takes its place. */
  private stride = newStride();
  private readonly hasChannels: boolean;
  /** Whether the options have nothing to say about a timestamp that is plain milliseconds. */
  private readonly takesMillis: boolean;
  private latest = -Infinity;
  private hasBegun = false;
  /** Whether the program has sent watermarks of its own through it. */
  private hasOwnWatermarks = false;
  /** The options that the restored state was saved under. Format 1 does not say which partitions were listed. */
  private before: { listed?: unknown[]; partitioned?: boolean } = { listed: [] };

  constructor(
    readonly settings: EventTimeSettings<T>,
    protected readonly context: Context,
  ) {
    const { partitionOf, partitions } = settings;
    // A join's idleAfter is about a whole side, and says nothing of that side's partitions.
    const offered = partitionOf
      ? undefined
      : context.downstream(true).find((next) => next.idleAfterUpstream)?.idleAfterUpstream;
    const idleAfter = settings.idleAfter < Infinity ? settings.idleAfter : (offered ?? Infinity);
    const onAdvance = (time: number) => context.output.watermark(time);
    this.frontier = new Frontier(context, { idleAfter, arePorts: false, onAdvance });
    this.hasChannels = !!partitionOf || idleAfter < Infinity;
    this.takesMillis = settings.perSecond === 1000 && settings.maxAhead === Infinity;
    context.state?.cell(
      'stream',
      () => ({ stride: this.stride, hasOwnWatermarks: this.hasOwnWatermarks }),
      (saved) => Object.assign(this, saved),
    );
    context.state?.cell(
      'partitions',
      () => ({ listed: partitions, partitioned: !!partitionOf }),
      (saved) => (this.before = saved),
    );
  }

  get bound(): Bound {
    return this.settings.statesBound || this.hasOwnWatermarks ? 'stated' : 'unstated';
  }

  start(): void {
    const { frontier } = this;
    this.alignChannels();
    this.hasBegun = frontier.emitted > -Infinity || this.stride.latest > -Infinity;
    frontier.start();
  }

  element(port: number, value: unknown, timestamp: number): void {
    this.plain(port, stamped(value, timestamp));
  }

  plain(_port: number, input: unknown): void {
    const value = input as T;
    let raw;
    try {
      raw = this.settings.timestampOf(value);
    } catch (error) {
      return this.setAside(value, error);
    }
    if (this.takesMillis && isPlainMillis(raw) && this.hasBegun) this.passOn(value, Math.floor(raw));
    else this.readAndPassOn(value, raw);
  }

  watermark(_port: number, time: number): void {
    if (this.context.inputBound === 'stated') this.hasOwnWatermarks = true;
    this.frontier.listening?.update(true);
    this.frontier.advanceTo(time);
    this.frontier.resume();
  }

  flush(_port: number, signal: Flush): void {
    this.frontier.listening?.update(true);
    this.context.output.flush(signal);
    this.frontier.resume();
  }

  status(): OperatorStatus {
    const { emitted, byWatermark, highest, least } = this.frontier;
    const partitioned = this.settings.partitionOf && byWatermark.size;
    const heldBackBy = partitioned
      ? { partition: byWatermark.first.key, behindBy: highest - least }
      : undefined;
    return { watermark: emitted, latest: this.latest, heldBackBy };
  }

  waitsFor(): boolean {
    return !this.frontier.listening || this.frontier.channels.size > 0;
  }

  clock(): number {
    return this.context.now() - this.context.clockError;
  }

  reached(): number {
    const { outOfOrder } = this.settings;
    return this.frontier.emitted + (outOfOrder < Infinity ? outOfOrder : 0);
  }

  /** The time in what `timestampOf` has given, or else what is wrong with that. */
  timeIn(raw: unknown): number | string {
    const { perSecond, zone, maxAhead, statesUnit } = this.settings;
    const time = readTimestamp(raw, perSecond, zone);
    if (typeof time === 'string') return time;
    if (!statesUnit && looksLikeOtherUnit(raw, time, !this.hasBegun))
      return 'does not look like milliseconds: set unit';
    if (maxAhead < Infinity && time > this.clock() + maxAhead)
      return 'is over maxAhead past the clock: check unit';
    return time;
  }

  /** Waits for the listed partitions, and for no saved channel that today's options would never hear from again. */
  private alignChannels(): void {
    const { frontier, settings } = this;
    const { listed, partitioned } = this.before;
    const listedNow = new Set(settings.partitions.map(keyId));
    const listedThen = listed && new Set(listed.map(keyId));
    const changedKind = partitioned !== !!settings.partitionOf;
    for (const { id, watermark } of frontier.channels.values()) {
      const wasListed = listedThen?.has(id) ?? (partitioned && watermark === -Infinity);
      if (changedKind || !this.hasChannels || (wasListed && !listedNow.has(id))) frontier.forget(id);
    }
    for (const partition of settings.partitions) {
      const id = keyId(partition);
      // One that was listed before, and is missing now, has been let go for its silence.
      if (!frontier.listening || listedThen?.has(id) === false) frontier.open(id, partition);
    }
  }

  private readAndPassOn(value: T, raw: unknown): void {
    const time = this.timeIn(raw);
    if (typeof time === 'string') return this.refuse(value, raw, time);
    this.hasBegun = true;
    this.passOn(value, time);
  }

  protected passOn(value: T, time: number): void {
    const { settings, frontier } = this;
    const mark = this.hasChannels ? this.hearChannel(value, time) : this.markOf(value, time, this.stride);
    this.context.output.element(value, time);
    if (mark > frontier.emitted + settings.interval) frontier.advanceTo(mark);
    frontier.resume();
  }

  /** Gives the least watermark of all channels. */
  private hearChannel(value: T, time: number): number {
    const { frontier } = this;
    const { partitionOf } = this.settings;
    const partition = partitionOf?.(value);
    const channel = frontier.open(keyId(partition), partition);
    const stride = partitionOf ? (channel.stride ??= newStride()) : this.stride;
    channel.key = partition;
    frontier.hear(channel, this.markOf(value, time, stride));
    return frontier.least;
  }

  /** The watermark that an element stands for. */
  protected markOf(value: T, time: number, stride: Stride): number {
    const { trustLeaps, outOfOrder, watermarkOf } = this.settings;
    const trusted = trustLeaps ? time : trust(stride, time, this);
    if (trusted > this.latest) this.latest = trusted;
    const mark = trusted - outOfOrder - 1;
    const announced = watermarkOf?.(value, time);
    if (announced === undefined || announced === null) return mark;
    return Math.max(mark, Math.min(watermark(announced).timestamp, trusted < time ? trusted : Infinity));
  }

  private setAside(value: T, error: unknown): void {
    const { onInvalid } = this.context.observers;
    if (!onInvalid) throw error;
    onInvalid({ value, timestamp: undefined, reason: `${error}` });
  }

  private refuse(value: T, timestamp: unknown, problem: string): void {
    const reason = `The timestamp ${show(timestamp)} ${problem}`;
    const onInvalid = this.settings.onInvalid ?? this.context.observers.onInvalid;
    if (!onInvalid) throw new RangeError(`${reason}, or set onInvalid. Element: ${show(value)}`);
    this.context.waitFor(onInvalid({ value, timestamp, reason }));
  }
}
