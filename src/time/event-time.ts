import { check, checkFunction, checkOneOf, show } from '../checks';
import { keyId } from '../keys';
import type { Host, Machine, Restorable } from '../machine';
import { kindOf, stamped, watermark, type StreamSignal, type Timed, type Watermark } from '../notifications';
import { toCallback, type Sink } from '../sink';
import { toMillis, type Duration } from './duration';
import { Frontier, type SavedSource } from './frontier';
import { TIME_UNITS, timestampReader, type TimestampLike, type TimeUnit } from './timestamp';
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

type Saved = [watermark: number, highest: number, sources: SavedSource[]];

/** Checks the options once, and gives the maker of each subscription's machine. */
export function eventTimeMachine<T>(
  timestampOf: (value: T) => TimestampLike | null | undefined,
  options: WatermarkOptions<T>,
): (host: Host<Timed<T>>) => Machine<T | StreamSignal> & Restorable<Saved> {
  const { watermarkOf, partitionOf, unit = 'ms', timeZone } = options;
  const duration = (name: 'outOfOrder' | 'interval' | 'maxAhead' | 'idleAfter', absent: number, least = 0) =>
    options[name] === undefined ? absent : toMillis(options[name], name, least);
  const delay = duration('outOfOrder', 0) + 1;
  const automatic = !watermarkOf || options.outOfOrder !== undefined;
  const interval = duration('interval', 0);
  const maxAhead = duration('maxAhead', Infinity);
  const idleAfter = duration('idleAfter', Infinity, 1);
  const idles = idleAfter < Infinity;
  const partitions = [...(options.partitions ?? [])];
  const onInvalid = options.onInvalid && toCallback(options.onInvalid, 'onInvalid');
  checkFunction(timestampOf, 'timestampOf');
  checkOneOf(unit, 'unit', TIME_UNITS);
  check(partitionOf || !options.partitions, 'partitionOf', 'given with partitions', partitionOf);
  const read = timestampReader(unit, timeZone === undefined ? undefined : openZone(timeZone));

  return (host) => {
    const frontier = new Frontier(host, idleAfter);
    // Fields, as V8 boxes a double anew at each write to a captured variable.
    const at = {
      emitted: -Infinity,
      /** The watermark if nothing held it back. */
      highest: -Infinity,
      /** When the last element came, less the frontier's lag. */
      heard: 0,
      /** When the last tick came. */
      ticked: 0,
    };

    function advance(time: number, step: number): void {
      if (time > at.emitted + step) frontier.emit(watermark((at.emitted = Math.floor(time))));
    }

    function hear(): void {
      at.heard = host.now() - frontier.lag;
      at.highest = Math.max(at.highest, at.emitted);
    }

    function refuse(value: T, timestamp: unknown, problem: string): void {
      const reason = `The timestamp ${show(timestamp)} ${problem}`;
      if (!onInvalid) throw new RangeError(`${reason}, or set onInvalid. Element: ${show(value)}`);
      onInvalid({ value, timestamp, reason });
    }

    function element(value: T): void {
      const raw = timestampOf(value);
      const time = read(raw);
      if (typeof time === 'string') return refuse(value, raw, time);
      if (maxAhead < Infinity && time > host.now() + maxAhead) {
        return refuse(value, raw, 'is over maxAhead past the clock: check unit and the sender');
      }
      let mark = automatic ? time - delay : -Infinity;
      if (watermarkOf) mark = Math.max(mark, watermark(watermarkOf(value, time) ?? mark).timestamp);
      if (!partitionOf && !idles) {
        host.emit(stamped(value, time));
        return advance(mark, interval);
      }
      frontier.hear(keyId(partitionOf?.(value)), mark);
      frontier.forgetSilent();
      at.highest = Math.max(at.highest, mark, time - delay);
      if (idles) hear();
      frontier.emit(stamped(value, time));
      advance(frontier.least, interval);
    }

    for (const partition of partitions) frontier.hear(keyId(partition), -Infinity);

    return {
      name: 'eventTime',
      next(input) {
        const kind = kindOf(input);
        if (kind === 'watermark') advance((input as Watermark).timestamp, 0);
        else if (kind === 'flush') frontier.emit(input);
        else element(input as T);
      },
      wakeAt() {
        if (!idles) return Infinity;
        if (frontier.least < Infinity) return frontier.idleAt;
        // All are silent, and at a clock reading `c` the watermark is `c + lead`.
        const lead = at.highest - at.heard - frontier.lag;
        if (lead === -Infinity || at.emitted === Infinity) return Infinity;
        return Math.max(host.demand(at.ticked + idleAfter + lead), at.emitted + 1) - lead;
      },
      tick() {
        at.ticked = host.now();
        frontier.forgetSilent();
        const { least } = frontier;
        advance(least < Infinity ? least : at.highest + at.ticked - frontier.lag - at.heard, 0);
      },
      save: () => [at.emitted, at.highest, frontier.save()],
      restore([emitted, highest, sources]) {
        at.emitted = emitted;
        at.highest = highest;
        frontier.restore(sources);
        hear();
        // The wait for silence starts again, even if it had run out.
        if (idles && !sources.length) frontier.hear(undefined, -Infinity);
      },
    };
  };
}
