import { check } from '../model/checks';
import { DAY, floorTo, HOUR } from '../model/duration';
import { abbreviationsOf } from './abbreviations';

/** A time zone, as its offset from UTC at any instant, in milliseconds. */
export interface Zone {
  (instant: number): number;
  abbreviationsAt(instant: number): string[];
}

/** Where to look for an abbreviation, in days: at the time itself, past a change of the clocks, and in each season. */
const DAYS_TO_TRY = [0, 1, -1, 91, 182, 273];

export function openZone(timeZone: string): Zone {
  const lookUp = askIntl(timeZone, 'longOffset', (text) => {
    const [, sign, h = 0, m = 0, s = 0] = /GMT(\D)?(\d+)?:?(\d+)?:?(\d+)?/.exec(text)!;
    return (sign === '+' ? 1000 : -1000) * (+h * 3600 + +m * 60 + +s) + 0;
  });
  // Intl is slow, so it is asked about midnights, and about instants only on a day when the clocks change.
  const zone = (instant: number) => {
    const midnight = floorTo(instant, DAY);
    const offset = lookUp(midnight);
    return offset === lookUp(midnight + DAY) ? offset : lookUp(instant);
  };
  zone.abbreviationsAt = askIntl(timeZone, 'long', abbreviationsOf);
  return zone;
}

/** Reads what Intl calls the zone at an instant, and remembers the recent answers. */
function askIntl<T>(timeZone: string, timeZoneName: 'long' | 'longOffset', read: (text: string) => T) {
  let formatter: Intl.DateTimeFormat;
  try {
    formatter = new Intl.DateTimeFormat('en', { timeZone, timeZoneName });
  } catch {
    check(false, 'timeZone', "a zone such as 'UTC' or 'Europe/Paris'", timeZone);
  }
  const answers = new Map<number, T>();
  return (instant: number): T => {
    if (!answers.has(instant)) {
      if (answers.size > 4000) answers.clear();
      answers.set(instant, read(formatter.format(instant)));
    }
    return answers.get(instant)!;
  };
}

/** The zone's offset while it goes by `abbreviation`, if it does so around the time that its clocks read `wall`. */
export function offsetCalled(abbreviation: string, wall: number, zone: Zone): number | undefined {
  // Clocks change on quarter hours, so one answer serves for all of one.
  const instant = floorTo(toInstant(wall, zone), HOUR / 4);
  for (const days of DAYS_TO_TRY) {
    const tried = instant + days * DAY;
    if (zone.abbreviationsAt(tried).includes(abbreviation)) return zone(tried);
  }
}

/** When the zone's clocks read `wall`. A repeated reading is its first; a skipped one moves on by the skip. */
export function toInstant(wall: number, zone: Zone): number {
  const before = wall - zone(wall - DAY);
  const after = wall - zone(wall + DAY);
  return before + zone(before) !== wall && after + zone(after) === wall ? after : before;
}
