import { DAY, HOUR } from './duration';
import { toInstant, type Zone } from './zone';

const ISO =
  /^(\d{4})-?(\d\d)-?(\d\d)(?:[t ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d{1,3})\d*)?)?)? ?(z|utc?|gmt|[ecmp][sd]t|[+-]\d\d(?::?[0-5]\d)?)?)?$/i;

// RFC 2822, HTTP dates and access logs: day, month name, year, time.
const DAY_FIRST =
  /^\[?(?:[a-z]{3,9},? +)?(\d\d?)[ /-]([a-z]{3})[ /-](\d\d|\d{4})[ :](\d\d:[^(\]]+?)(?:]| \(.*\))?$/i;

// C's asctime, which is also an HTTP date.
const YEAR_LAST = /^[a-z]{3} ([a-z]{3}) +(\d\d?) (\S+) (\d{4})$/i;

// RFC 9557 adds the zone's name after the offset.
const ZONE_NAME = /(z|[+-]\d\d:\d\d)\[.*]$/i;

const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

/** The instant that `text` names: `NaN` if it is no date, `undefined` if it has no zone and none is given. */
export function parseDateText(text: string, zone?: Zone): number | undefined {
  const match = ISO.exec(text) ?? ISO.exec(toIso(text));
  if (!match) return NaN;
  const year = +match[1];
  const month = +match[2];
  const day = +match[3];
  const minute = +(match[5] ?? 0);
  const second = +(match[6] ?? 0);
  const fraction = match[7] ? +match[7] * (match[7].length > 2 ? 1 : match[7].length > 1 ? 10 : 100) : 0;
  // A leap second stays in its minute.
  const time = +(match[4] ?? 0) * HOUR + minute * 60_000 + (second > 59 ? 59_999 : second * 1000 + fraction);
  const days = daysBefore(year, month) + day - 1;
  const exists = month && month < 13 && day && days < daysBefore(year, month + 1);
  if (!exists || minute > 59 || second > 60 || time > DAY) return NaN;
  const wall = days * DAY + time;
  if (match[8]) return wall - offsetOf(match[8]);
  return zone ? toInstant(wall, zone) : match[4] ? undefined : wall;
}

/** Days from 1970 to the first of the month, counting years from March so that leap days come last. */
export function daysBefore(year: number, month: number): number {
  const y = month < 3 ? year - 1 : year;
  const leapDays = (y >> 2) - Math.floor(y / 100) + Math.floor(y / 400);
  return y * 365 + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) - 719_468;
}

function offsetOf(zone: string): number {
  if (zone.length < 2) return 0;
  // The signs sort before letters.
  if (zone[0] < 'A') {
    const hours = +zone.slice(1, 3);
    const minutes = zone.length > 3 ? +zone.slice(-2) : 0;
    return hours > 23 ? NaN : (zone[0] === '-' ? -60_000 : 60_000) * (hours * 60 + minutes);
  }
  // RFC 2822 names the four zones of the United States.
  const west = 'ECMP'.indexOf(zone[0].toUpperCase());
  return west < 0 ? 0 : (+/d/i.test(zone) - 5 - west) * HOUR;
}

function toIso(text: string): string {
  return text
    .replace(ZONE_NAME, '$1')
    .replace(YEAR_LAST, '$2 $1 $4 $3')
    .replace(DAY_FIRST, (_, day: string, name: string, year: string, time: string) => {
      // A name that is no month gives 0 or a fraction, which the ISO reading refuses.
      const month = MONTHS.indexOf(name.toLowerCase()) / 3 + 1;
      const century = year.length > 2 ? '' : +year < 50 ? 20 : 19;
      return `${century}${year}-${month < 10 ? 0 : ''}${month}-${day.padStart(2, '0')} ${time}`;
    });
}
