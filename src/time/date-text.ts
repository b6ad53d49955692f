import { DAY, HOUR } from '../model/duration';
import { standardOffsetOf } from './abbreviations';
import { toIso } from './date-spellings';
import { offsetCalled, toInstant, type Zone } from './zone';

const ISO =
  /^\d{4}-\d\d-\d\d(?:[t ]\d\d(?::[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?)? ?(?:z|[+-]\d\d(?::?[0-5]\d)?|ut|[a-z]{3,5})?)?$/i;

// What `toIso` leaves of a date in syslog's form.
const NO_YEAR = /\d [a-z]+ \d\d:/i;

// RFC 2822 has the day first, and says what `CST` and its like mean. In other text they may be China's or Cuba's.
const RFC_2822 = /^[a-z, ]*\d\d? +[a-z]{3} /i;

export const UNKNOWN_FORM = 'is not a time: use a number, a Date, ISO 8601 text or a date library';
const NO_SUCH_TIME = 'is not a time: a field is out of range';

/** The instant that the text names, or else the reason why it names none. */
export function parseDateText(given: string, zone?: Zone): number | string {
  if (ISO.test(given)) return parseIso(given, zone);
  const text = toIso(given);
  if (ISO.test(text)) return parseIso(text, zone, RFC_2822.test(given));
  return NO_YEAR.test(text) ? 'is not a time: it has no year' : UNKNOWN_FORM;
}

function parseIso(text: string, zone?: Zone, isRfc2822?: boolean): number | string {
  // The shape is known, so the fields are read by position, which is far faster than capturing them.
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const days = daysBefore(year, month) + day - 1;
  if (!month || month > 12 || !day || (day > 28 && days >= daysBefore(year, month + 1))) return NO_SUCH_TIME;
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
  if (second > 60 || time > DAY) return NO_SUCH_TIME;
  const wall = days * DAY + time;
  if (at < text.length) return inNamedZone(wall, text, text[at] === ' ' ? at + 1 : at, zone, isRfc2822);
  return zone ? toInstant(wall, zone) : 'has no zone: set timeZone';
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

/** Applies the offset or abbreviation that `text` has from `at` on. */
function inNamedZone(
  wall: number,
  text: string,
  at: number,
  zone?: Zone,
  isRfc2822?: boolean,
): number | string {
  const rest = text.length - at;
  if (rest < 2) return wall;
  if (isDigitAt(text, at + 1)) {
    const minutes = pairAt(text, at + 1) * 60 + (rest > 3 ? pairAt(text, text.length - 2) : 0);
    return minutes < 1440 ? wall - minutes * (text[at] === '-' ? -60_000 : 60_000) : NO_SUCH_TIME;
  }
  const name = text.slice(at).toUpperCase();
  const standard = standardOffsetOf(name);
  if (standard === 0) return wall;
  if (standard && !zone && !isRfc2822) return `is ambiguous: set timeZone to say where ${name} is`;
  const offset = (zone && offsetCalled(name, wall, zone)) ?? standard;
  return offset === undefined ? `is not a time: ${name} is no known abbreviation of timeZone` : wall - offset;
}
