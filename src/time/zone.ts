import { check } from '../model/checks';
import { DAY } from '../model/duration';

/** A time zone, as its offset from UTC at any instant, in milliseconds. */
export type Zone = (instant: number) => number;

export function openZone(timeZone: string): Zone {
  let formatter: Intl.DateTimeFormat;
  try {
    formatter = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    check(false, 'timeZone', "a zone such as 'UTC' or 'Europe/Paris'", timeZone);
  }
  const offsets = new Map<number, number>();
  const lookUp: Zone = (instant) => {
    if (!offsets.has(instant)) {
      if (offsets.size > 4000) offsets.clear();
      const [, sign, h = 0, m = 0, s = 0] = /GMT(\D)?(\d+)?:?(\d+)?:?(\d+)?/.exec(formatter.format(instant))!;
      offsets.set(instant, (sign === '+' ? 1000 : -1000) * (+h * 3600 + +m * 60 + +s) + 0);
    }
    return offsets.get(instant)!;
  };
  // Intl is slow, so it is asked about midnights, and about instants only on a day when the clocks change.
  return (instant) => {
    const midnight = Math.floor(instant / DAY) * DAY;
    const offset = lookUp(midnight);
    return offset === lookUp(midnight + DAY) ? offset : lookUp(instant);
  };
}

/** When the zone's clocks read `wall`. A repeated reading is its first; a skipped one moves on by the skip. */
export function toInstant(wall: number, zone: Zone): number {
  const before = wall - zone(wall - DAY);
  const after = wall - zone(wall + DAY);
  return before + zone(before) !== wall && after + zone(after) === wall ? after : before;
}
