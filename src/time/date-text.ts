import { DAY, HOUR } from '../model/duration';
import { toInstant, type Zone } from './zone';

const ISO =
  /^\d{4}-\d\d-\d\d(?:[t ]\d\d(?::[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?)? ?(?:z|utc?|gmt|[ecmp][sd]t|[+-]\d\d(?::?[0-5]\d)?)?)?$/i;

// ISO 8601 without its separators.
const BASIC = /^(\d{4})-?(\d\d)-?(\d\d)t(\d+)/i;

// RFC 2822, HTTP dates and access logs: day, month name, year, time.
const DAY_FIRST = /^\[?(?:[a-z]{3,9},? ?)?(\d\d?)[ /-]([a-z]{3})[ /-](\d\d|\d{4})[ :](\d\d:.+?)]?$/i;

// Date's own toString, with the year before the time; and C's asctime, an HTTP date, with the year last.
const MONTH_FIRST = /^[a-z]{3} ([a-z]{3}) (\d\d?)(?:( \d{4} .+)|( .+)( \d{4}))$/i;

// After an offset, RFC 9557, RFC 2822 and Go may name the zone.
const ZONE_NAME = /(z|gmt|[+-]\d\d:?\d\d)(?:\[.*]| \(.*\)| [a-z]+)$/i;

const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';

/** The instant that `text` names: `NaN` if it is no date, `undefined` if it has no zone and none is given. */
export function parseDateText(given: string, zone?: Zone): number | undefined {
  let text = given;
  if (!ISO.test(text) && !ISO.test((text = toIso(text)))) return NaN;
  // The shape is known, so the fields are read by position, which is far faster than capturing them.
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const days = daysBefore(year, month) + day - 1;
  if (!month || month > 12 || !day || (day > 28 && days >= daysBefore(year, month + 1))) return NaN;
  if (text.length === 10) return zone ? toInstant(days * DAY, zone) : days * DAY;

  let time = pairAt(text, 11) * HOUR;
  let at = 13;
  for (let unit = 60_000; text[at] === ':'; unit /= 60, at += 3) time += pairAt(text, at + 1) * unit;
  const second = at > 16 ? pairAt(text, 17) : 0;
  if (text[at] === '.' || text[at] === ',') {
    for (let unit = 100; isDigitAt(text, ++at); unit = (unit / 10) | 0)
      time += (text.charCodeAt(at) - 48) * unit;
  }
  // A leap second stays in its minute.
  if (second === 60) time -= (time % 1000) + 1;
  if (second > 60 || time > DAY) return NaN;
  const wall = days * DAY + time;
  if (at < text.length) return wall - offsetAt(text, text[at] === ' ' ? at + 1 : at);
  return zone && toInstant(wall, zone);
}

function pairAt(text: string, at: number): number {
  return text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 11 * 48;
}

function isDigitAt(text: string, at: number): boolean {
  return at < text.length && (text.charCodeAt(at) ^ 48) < 10;
}

/** Days from 1970 to the first of the month, counting years from March so that leap days come last. */
function daysBefore(year: number, month: number): number {
  const y = month < 3 ? year - 1 : year;
  const leapDays = (y >> 2) - Math.floor(y / 100) + Math.floor(y / 400);
  return y * 365 + leapDays + (((153 * ((month + 9) % 12) + 2) / 5) | 0) - 719_468;
}

function offsetAt(text: string, at: number): number {
  const rest = text.length - at;
  if (rest < 2) return 0;
  if (isDigitAt(text, at + 1)) {
    const minutes = pairAt(text, at + 1) * 60 + (rest > 3 ? pairAt(text, text.length - 2) : 0);
    return minutes < 1440 ? minutes * (text[at] === '-' ? -60_000 : 60_000) : NaN;
  }
  // RFC 2822 names the four zones of the United States.
  const west = 'ecmp'.indexOf(text[at].toLowerCase());
  return west < 0 ? 0 : (+/dt$/i.test(text) - 5 - west) * HOUR;
}

function toIso(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .replace('\u2212', '-')
    .replace(ZONE_NAME, '$1')
    .replace(/(gmt|utc)(?=[+-])/i, '')
    .replace(BASIC, (_, y, m, d, time: string) => `${y}-${m}-${d}T${time.replace(/\d\d(?=\d)/g, '$&:')}`)
    .replace(MONTH_FIRST, '$2 $1$3$5$4')
    .replace(DAY_FIRST, (_, day: string, name: string, year: string, time: string) => {
      // A name that is no month gives 0 or a fraction, which the ISO reading refuses.
      const month = MONTHS.indexOf(name.toLowerCase()) / 3 + 1;
      const century = year.length > 2 ? '' : +year < 50 ? 20 : 19;
      return `${century}${year}-${month < 10 ? 0 : ''}${month}-${day.padStart(2, '0')} ${time}`;
    });
}
