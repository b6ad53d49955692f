import { check, checkCount, checkOneOf } from '../model/checks';
import { disjointShape } from '../window/disjoint/disjoint';
import { DAY, floorTo, HOUR, toMillis, type Duration } from '../model/duration';
import { openZone, toInstant, type Zone } from '../time/zone';
import type { TimeWindow } from '../model/window';
import type { Assigner } from '../window/assigner';
import { timeOf, type AssignerOptions } from './options';
import { disjointAssigner } from './grid';

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'] as const;

/** A century, which keeps every start within the range of `Date`. */
const MAX_OFFSET_DAYS = 36_600;

/** Options of {@link calendar}. */
export interface CalendarOptions extends AssignerOptions {
  /** An IANA name such as `'Europe/Paris'`. Default `'UTC'`, never the machine's zone. */
  timeZone?: string;
  /** Units in a window. Hours, days and weeks count from 1970; months, quarters and years from the year 0. */
  every?: number;
  /** A day's name, or 1 for Monday (the default) up to 7 or 0 for Sunday. */
  weekStartsOn?: (typeof WEEKDAYS)[number] | number;
  /** Moves every start on the zone's wall clock: with `'5h'`, days run from 05:00 to 05:00, summer and winter. */
  offset?: Duration;
}

/** A calendar on the wall clock: which period a reading is in, and the reading at which a period starts. */
interface Periods {
  indexOf(wall: number): number;
  startOf(index: number): number;
}

const fixed = (length: number, offset = 0): Periods => ({
  indexOf: (wall) => Math.floor((wall - offset) / length),
  startOf: (index) => index * length + offset,
});

const monthly = (months: number): Periods => ({
  indexOf: (wall) =>
    Math.floor((new Date(wall).getUTCFullYear() * 12 + new Date(wall).getUTCMonth()) / months),
  startOf: (index) => new Date(0).setUTCFullYear(0, index * months),
});

const shifted = (periods: Periods, offset: number): Periods => ({
  indexOf: (wall) => periods.indexOf(wall - offset),
  startOf: (index) => periods.startOf(index) + offset,
});

const UNITS = {
  hour: (every: number) => fixed(every * HOUR),
  day: (every: number) => fixed(every * DAY),
  // 1970 began on a Thursday.
  week: (every: number, weekday: number) => fixed(every * 7 * DAY, (((weekday + 3) % 7) - 7) * DAY),
  month: monthly,
  quarter: (every: number) => monthly(every * 3),
  year: (every: number) => monthly(every * 12),
};

/**
 * Hours, days, weeks, months, quarters or years as a time zone's clocks tell them, so a day may last 23 or 25 hours.
 *
 * @example calendar('day', { timeZone: 'America/New_York' })
 */
export function calendar(unit: keyof typeof UNITS, options: CalendarOptions = {}): Assigner {
  const kind = timeOf(options, 'timeZone', 'every', 'weekStartsOn', 'offset');
  const { timeZone = 'UTC', every = 1, weekStartsOn = 1 } = options;
  const weekday = typeof weekStartsOn === 'string' ? WEEKDAYS.indexOf(weekStartsOn) : weekStartsOn;
  checkOneOf(unit, 'unit', Object.keys(UNITS));
  checkCount(every, 'every');
  check(
    Number.isInteger(weekday) && weekday >= 0 && weekday <= 7,
    'weekStartsOn',
    "0 to 7, or 'monday' and so on",
    weekStartsOn,
  );
  const offset = toMillis(options.offset ?? 0, 'offset');
  check(Math.abs(offset) <= MAX_OFFSET_DAYS * DAY, 'offset', 'within 36,600 days', options.offset);
  const zone = openZone(timeZone);
  const periods = shifted(UNITS[unit](every, weekday), offset);
  const boundsAt = (wall: number) => boundsOfStart(wall, zone, unit === 'hour' && every === 1, !offset);
  const windowAt = cached(
    (time) => periodAround(time, periods, zone, boundsAt),
    unit === 'hour' ? HOUR : DAY,
  );
  return disjointAssigner(
    `calendar(${every} ${unit}, ${timeZone}, ${weekday % 7}${offset ? `, ${offset}` : ''})`,
    disjointShape(windowAt),
    kind,
  );
}

function periodAround(
  time: number,
  periods: Periods,
  zone: Zone,
  boundsAt: (wall: number) => number[],
): TimeWindow {
  const indexes = new Set([-DAY, 0, DAY].map((shift) => periods.indexOf(time + zone(time + shift))));
  let start = -Infinity;
  let end = Infinity;
  // When the clocks change, the period at an instant may be a neighbour of the one that they show.
  for (let reach = 0; reach < 2 || start === -Infinity || end === Infinity; reach++) {
    const walls = [...indexes].flatMap((index) => [index - reach, index + 1 + reach].map(periods.startOf));
    for (const bound of walls.flatMap(boundsAt)) {
      if (bound <= time) start = Math.max(start, bound);
      else end = Math.min(end, bound);
    }
  }
  return { start, end };
}

/**
 * The bounds that a period's start makes, which is when the clocks first read `wall` or jump over it. If they read it
 * twice, then with `repeats` it is a bound both times. With `keepsToDates`, clocks that go back over it return to the
 * period before, and that stretch is a window of its own.
 */
function boundsOfStart(wall: number, zone: Zone, repeats: boolean, keepsToDates: boolean): number[] {
  const first = toInstant(wall, zone);
  const skipped = first + zone(first) - wall;
  if (skipped > 0) return [changeBetween(first - skipped, first, zone)];
  const again = wall - zone(wall + DAY);
  if (again === first || again + zone(again) !== wall) return [first];
  const change = changeBetween(first, again, zone);
  if (keepsToDates && change < again) return [first, change, again];
  return repeats ? [first, again] : [first];
}

/** When the clocks change after `from`, and by `to`. They do so on whole seconds. */
function changeBetween(from: number, to: number, zone: Zone): number {
  let early = floorTo(from, 1000);
  let late = floorTo(to, 1000);
  while (late - early > 1000) {
    const middle = floorTo((early + late) / 2, 1000);
    if (zone(middle) === zone(early)) early = middle;
    else late = middle;
  }
  return late;
}

/** Remembers the windows found in each stretch of `span`, for input that jumps back and forth. */
function cached(find: (time: number) => TimeWindow, span: number): (time: number) => TimeWindow {
  const known = new Map<number, TimeWindow[]>();
  return (time) => {
    const stretch = Math.floor(time / span);
    const windows = known.get(stretch) ?? [];
    for (const window of windows) if (window.start <= time && time < window.end) return window;
    if (known.size > 10_000) known.clear();
    const window = Object.freeze(find(time));
    known.set(stretch, [...windows, window]);
    return window;
  };
}
