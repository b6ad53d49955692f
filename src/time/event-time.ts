import { show } from '../model/checks';
import { keyId } from '../model/keys';
import { stamped, watermark, type Flush } from '../model/notifications';
import type { Context, Operator, OperatorStatus } from '../runtime/operator';
import type { EventTimeSettings } from './event-time-options';
import { Frontier } from './frontier';
import { isInRange, readTimestamp } from './timestamp';

/** Stamps values, and works out their watermarks. */
export class EventTime<T> implements Operator {
  // No option is a trait: whatever they were, the saved watermark still holds.
  readonly layout = { traits: { operator: 'eventTime' }, progressOnly: true };
  private readonly frontier: Frontier;
  private readonly hasSources: boolean;
  /** Whether the options have nothing to say about a timestamp that is a number in range. */
  private readonly takesMillis: boolean;
  private latest = -Infinity;
  /** The partitions that were listed when the state was saved. Format 1 does not say. */
  private listedBefore: unknown[] | undefined = [];

  constructor(
    private readonly settings: EventTimeSettings<T>,
    private readonly context: Context,
  ) {
    const { partitionOf, partitions } = settings;
    // A join's idleAfter is about a whole side, and says nothing of that side's partitions.
    const offered = partitionOf ? undefined : context.output.offeredIdleAfter();
    const idleAfter = settings.idleAfter < Infinity ? settings.idleAfter : (offered ?? Infinity);
    const onAdvance = (time: number) => context.output.watermark(time);
    this.frontier = new Frontier(context, { idleAfter, followsClock: true, onAdvance });
    this.hasSources = !!partitionOf || idleAfter < Infinity;
    this.takesMillis = settings.perSecond === 1000 && settings.maxAhead === Infinity;
    context.state?.cell(
      'partitions',
      () => ({ listed: partitions as unknown[] | undefined, partitioned: !!partitionOf }),
      ({ listed, partitioned }) => this.dropStaleSources(listed, partitioned),
    );
  }

  start(): void {
    const { frontier, settings, listedBefore = settings.partitions } = this;
    const known = new Set(listedBefore.map(keyId));
    for (const partition of settings.partitions) {
      // One that was listed before, and is missing now, has been let go for its silence.
      if (!frontier.listening || !known.has(keyId(partition))) frontier.expect(partition);
    }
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
    if (this.takesMillis && isInRange(raw)) this.passOn(value, Math.floor(raw));
    else this.readAndPassOn(value, raw);
  }

  watermark(_port: number, time: number): void {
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
    return !this.frontier.listening || this.frontier.sources.size > 0;
  }

  /** Saved sources that today's options would never hear from again would hold the watermark back for ever. */
  private dropStaleSources(listed: unknown[] | undefined, partitioned: boolean): void {
    const { frontier, settings } = this;
    const listedNow = new Set(settings.partitions.map(keyId));
    const listedThen = new Set(listed?.map(keyId));
    this.listedBefore = listed;
    for (const { id, watermark } of frontier.sources.values()) {
      const wasListed = listed ? listedThen.has(id) : partitioned && watermark === -Infinity;
      const changedKind = partitioned !== !!settings.partitionOf;
      if (changedKind || !this.hasSources || (wasListed && !listedNow.has(id))) frontier.forget(id);
    }
  }

  private readAndPassOn(value: T, raw: unknown): void {
    const { perSecond, zone, maxAhead } = this.settings;
    const time = readTimestamp(raw, perSecond, zone);
    if (typeof time === 'string') return this.refuse(value, raw, time);
    if (maxAhead < Infinity && this.isTooFarAhead(time)) {
      return this.refuse(value, raw, 'is over maxAhead past the clock: check unit');
    }
    this.passOn(value, time);
  }

  private passOn(value: T, time: number): void {
    const { settings, frontier } = this;
    if (time > this.latest) this.latest = time;
    let mark = time - settings.outOfOrder - 1;
    if (settings.watermarkOf) mark = this.announcedBy(value, time, mark);
    if (this.hasSources) {
      if (settings.partitionOf) this.hearPartition(value, mark);
      else frontier.hear(undefined, undefined, mark);
      mark = frontier.least;
    }
    this.context.output.element(value, time);
    if (mark > frontier.emitted + settings.interval) frontier.advanceTo(mark);
    frontier.resume();
  }

  private isTooFarAhead(time: number): boolean {
    return time > this.context.now() - this.context.clockError + this.settings.maxAhead;
  }

  private announcedBy(value: T, time: number, mark: number): number {
    const announced = this.settings.watermarkOf!(value, time);
    return announced === undefined || announced === null
      ? mark
      : Math.max(mark, watermark(announced).timestamp);
  }

  private hearPartition(value: T, mark: number): void {
    const partition = this.settings.partitionOf!(value);
    this.frontier.hear(keyId(partition), partition, mark);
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
    onInvalid({ value, timestamp, reason });
  }
}
