import { check, checkFunction, checkOneOf, checkOptions, show } from '../model/checks';
import { keyId } from '../model/keys';
import type { Host, Machine } from '../runtime/machine';
import { kindOf, watermark, type StreamSignal, type Timed } from '../model/notifications';
import { toCallback, type Sink } from '../model/sink';
import { toMillis, type Duration } from '../model/duration';
import { Frontier } from './frontier';
import { readTimestamp, TIME_UNITS, type TimestampLike, type TimeUnit } from './timestamp';
import { openZone } from './zone';

/** An element that `eventTime` refused. */
export interface InvalidTimestamp<T> {
  value: T;
  /** What `timestampOf` returned. */
  timestamp: unknown;
  reason: string;
}

export interface WatermarkOptions<T> {
  /** How far behind the latest timestamp an element may be, and still be on time. Default 0. */
  outOfOrder?: Duration;
  /** Emit a watermark only when it has risen by more than this. Default 0. */
  interval?: Duration;
  /** The watermark that an element announces, in milliseconds. Replaces the automatic ones, unless `outOfOrder` is set too. */
  watermarkOf?: (value: T, timestamp: number) => number | null | undefined;
  /** What numeric timestamps count. Default `'ms'`. */
  unit?: TimeUnit;
  /** The zone of text that names none, such as `'Europe/Paris'`. */
  timeZone?: string;
  /** A timestamp further than this past the clock is invalid. */
  maxAhead?: Duration;
  /** Takes the elements with invalid timestamps, which otherwise end the stream with an error. */
  onInvalid?: Sink<InvalidTimestamp<T>>;
  /** Keeps a watermark for each partition, and passes on the least. */
  partitionOf?: (value: T) => unknown;
  /** The partitions to wait for from the start. */
  partitions?: Iterable<unknown>;
  /** A partition that is silent for this long holds nothing back. When all are, the watermark follows the clock. */
  idleAfter?: Duration;
}

export type TimestampOf<T> = (value: T) => TimestampLike | null | undefined;

const OPTION_NAMES = [
  'outOfOrder',
  'interval',
  'watermarkOf',
  'unit',
  'timeZone',
  'maxAhead',
  'onInvalid',
  'partitionOf',
  'partitions',
  'idleAfter',
  'scheduler',
];

/** Checks the options, and fills in their defaults. */
export function eventTimeSettings<T>(timestampOf: TimestampOf<T>, options: WatermarkOptions<T>) {
  checkOptions(options, OPTION_NAMES);
  const { watermarkOf, partitionOf, partitions, onInvalid, unit = 'ms', timeZone } = options;
  const duration = (name: 'outOfOrder' | 'interval' | 'maxAhead' | 'idleAfter', absent: number, least = 0) =>
    options[name] === undefined ? absent : toMillis(options[name], name, least);
  checkFunction(timestampOf, 'timestampOf');
  checkOneOf(unit, 'unit', TIME_UNITS);
  if (watermarkOf) checkFunction(watermarkOf, 'watermarkOf');
  if (partitionOf) checkFunction(partitionOf, 'partitionOf');
  check(partitionOf || !partitions, 'partitionOf', 'given with partitions', partitionOf);
  check(typeof (partitions ?? []) === 'object', 'partitions', 'a list', partitions);
  return {
    timestampOf,
    watermarkOf,
    partitionOf,
    partitions: [...(partitions ?? [])],
    onInvalid: onInvalid && toCallback(onInvalid, 'onInvalid'),
    perSecond: 1000 ** TIME_UNITS.indexOf(unit),
    zone: timeZone === undefined ? undefined : openZone(timeZone),
    outOfOrder: duration('outOfOrder', watermarkOf ? Infinity : 0),
    interval: duration('interval', 0),
    maxAhead: duration('maxAhead', Infinity),
    idleAfter: duration('idleAfter', Infinity, 1),
  };
}

/** Stamps values, and works out their watermarks. */
export class EventTime<T> implements Machine<T | StreamSignal> {
  readonly name = 'eventTime';
  readonly frontier: Frontier;
  /** The highest watermark of any partition, and when the last element came, less the frontier's lag. */
  highest = -Infinity;
  heard = 0;
  ticked = 0;

  constructor(
    private readonly settings: ReturnType<typeof eventTimeSettings<T>>,
    readonly host: Host<Timed<T>>,
  ) {
    this.frontier = new Frontier(host, settings.idleAfter);
    for (const partition of settings.partitions) this.frontier.hear(keyId(partition), -Infinity);
  }

  next(input: T | StreamSignal): void {
    const kind = kindOf(input);
    if (kind && kind !== 'element') return this.frontier.pass(input as StreamSignal);

    const { settings, host, frontier } = this;
    const value = input as T;
    const raw = settings.timestampOf(value);
    const time = readTimestamp(raw, settings.perSecond, settings.zone);
    if (typeof time === 'string') return this.refuse(value, raw, time);
    if (settings.maxAhead < Infinity && time > host.now() + settings.maxAhead) {
      return this.refuse(value, raw, 'is over maxAhead past the clock: check unit');
    }
    let mark = time - settings.outOfOrder - 1;
    if (settings.watermarkOf)
      mark = Math.max(mark, watermark(settings.watermarkOf(value, time) ?? mark).timestamp);
    if (settings.partitionOf || frontier.idles) mark = this.hear(value, mark);
    frontier.emitElement(value, time);
    if (mark > frontier.emitted + settings.interval) frontier.advance(mark);
  }

  wakeAt(): number {
    const { frontier } = this;
    if (!frontier.idles || frontier.least < Infinity) return frontier.idleAt;
    // All are silent, and at a clock reading `c` the watermark is `c + lead`.
    const lead = this.highest - this.heard - frontier.lag;
    if (!isFinite(lead) || frontier.emitted === Infinity) return Infinity;
    return (
      Math.max(this.host.demand(this.ticked + this.settings.idleAfter + lead), frontier.emitted + 1) - lead
    );
  }

  tick(): void {
    const { frontier } = this;
    this.ticked = this.host.now();
    frontier.forgetSilent();
    frontier.advance(
      frontier.least < Infinity ? frontier.least : this.highest + this.ticked - frontier.lag - this.heard,
    );
  }

  /** Notes the watermark of the value's partition, and gives the least of all. */
  private hear(value: T, mark: number): number {
    const { frontier } = this;
    frontier.hear(keyId(this.settings.partitionOf?.(value)), mark);
    frontier.forgetSilent();
    this.highest = Math.max(this.highest, mark, frontier.emitted);
    if (frontier.idles) this.heard = this.host.now() - frontier.lag;
    return frontier.least;
  }

  private refuse(value: T, timestamp: unknown, problem: string): void {
    const reason = `The timestamp ${show(timestamp)} ${problem}`;
    if (!this.settings.onInvalid)
      throw new RangeError(`${reason}, or set onInvalid. Element: ${show(value)}`);
    this.settings.onInvalid({ value, timestamp, reason });
  }
}
