import { check, checkFunction, checkOneOf, checkOptions } from '../model/checks';
import { toMillis, type Duration } from '../model/duration';
import { toCallback, type Sink } from '../model/sink';
import type { InvalidTimestamp } from '../core/operator';
import { TIME_UNITS, type TimestampLike, type TimeUnit } from './timestamp';
import { openZone } from './zone';

export interface WatermarkOptions<T> {
  /**
   * How far behind the latest timestamp an element may be, and still be on time. `Infinity` is for a finite input in
   * any order. Without it the elements must come in order: one that is too late for its window is an error.
   */
  outOfOrder?: Duration;
  /** Emit a watermark only when it has risen by more than this. Default 0. */
  interval?: Duration;
  /** The watermark that an element announces, in milliseconds. Replaces the automatic ones, unless `outOfOrder` is set too. */
  watermarkOf?: (value: T, timestamp: number) => number | null | undefined;
  /** What numeric timestamps count. Without it they are milliseconds, and those that look like another unit are invalid. */
  unit?: TimeUnit;
  /** The zone of text that names none, such as `'Europe/Paris'`. */
  timeZone?: string;
  /** A timestamp further than this past the clock is invalid. */
  maxAhead?: Duration;
  /** Lets a timestamp that leaps far ahead move the watermark at once, and not only when the stream follows it. */
  trustLeaps?: boolean;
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
  'trustLeaps',
  'onInvalid',
  'partitionOf',
  'partitions',
  'idleAfter',
  'scheduler',
  'id',
];

/** Checks the options, and fills in their defaults. */
export function eventTimeSettings<T>(timestampOf: TimestampOf<T>, options: WatermarkOptions<T>) {
  checkOptions(options, OPTION_NAMES);
  const {
    watermarkOf,
    partitionOf,
    partitions,
    onInvalid,
    unit = 'ms',
    timeZone,
    trustLeaps = false,
  } = options;
  const duration = (name: 'outOfOrder' | 'interval' | 'maxAhead' | 'idleAfter', absent: number, least = 0) =>
    options[name] === undefined ? absent : toMillis(options[name], name, least);
  checkFunction(timestampOf, 'timestampOf');
  checkOneOf(unit, 'unit', TIME_UNITS);
  checkOneOf(trustLeaps, 'trustLeaps', [true, false]);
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
    trustLeaps,
    statesBound: options.outOfOrder !== undefined || !!watermarkOf,
    statesUnit: options.unit !== undefined,
    perSecond: 1000 ** TIME_UNITS.indexOf(unit),
    zone: timeZone === undefined ? undefined : openZone(timeZone),
    outOfOrder:
      options.outOfOrder === Infinity ? Infinity : duration('outOfOrder', watermarkOf ? Infinity : 0),
    interval: duration('interval', 0),
    maxAhead: duration('maxAhead', Infinity),
    idleAfter: duration('idleAfter', Infinity, 1),
  };
}

export type EventTimeSettings<T> = ReturnType<typeof eventTimeSettings<T>>;
