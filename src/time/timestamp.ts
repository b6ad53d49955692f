import { scale } from '../model/duration';
import { readDateObject, type DateObject } from './date-object';
import { parseDateText, UNKNOWN_FORM } from './date-text';
import type { Zone } from './zone';

/**
 * A number, bigint or digit string in the stream's unit, date text, a `Date`, or the date object of Temporal, Luxon,
 * Day.js, Moment, Firestore or protobuf.
 */
export type TimestampLike = number | bigint | string | Date | DateObject;

/** What numeric timestamps count, from 1970. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

export const TIME_UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];

const DIGITS = /^([+-]?\d+)(?:\.(\d+))?$/;

// `20240709081530`. As milliseconds it would be centuries ahead.
const COMPACT_DATE = /^(?:19|20)\d{6}(?=\d{6}$)/;

/** No timestamp is longer, and the patterns would be slow on text that is. */
const MAX_TEXT = 100;

// The range of `Date`, less the room that zone look-ups need.
const MAX_TIME = 8.6e15;

/** As milliseconds this is past the year 5000. */
const LEAST_MICROSECONDS = 1e14;

/** The seconds of 1998 to 2128, which as milliseconds fall in the first two months of 1970. */
const LEAST_SECONDS = 9e8;
const MOST_SECONDS = 5e9;

export function isPlainMillis(raw: unknown): raw is number {
  return typeof raw === 'number' && Math.abs(raw) < LEAST_MICROSECONDS;
}

/** Whether a number that was read as milliseconds looks like another unit. A stream that began near 0 may reach any. */
export function looksLikeOtherUnit(raw: unknown, time: number, isFirst: boolean): boolean {
  const isSuspect = time >= LEAST_MICROSECONDS || (isFirst && time >= LEAST_SECONDS && time < MOST_SECONDS);
  return isSuspect && typeof raw !== 'object' && Math.floor(Number(raw)) === time;
}

/** Whole milliseconds, or else the reason why not. */
export function readTimestamp(raw: unknown, perSecond: number, zone?: Zone): number | string {
  const time = typeof raw === 'number' && perSecond === 1000 ? Math.floor(raw) : read(raw, perSecond, zone);
  if (typeof time === 'string' || Math.abs(time) <= MAX_TIME) return time;
  if (isFinite(time)) return 'is out of range: check unit';
  // A message shows an object by its JSON, which may well look like a time.
  return Object(raw) === raw ? 'is not a time: it is an object with no valid instant' : UNKNOWN_FORM;
}

function read(raw: unknown, perSecond: number, zone?: Zone): number | string {
  if (typeof raw === 'number') return scale(raw, 1000 / perSecond);
  if (typeof raw !== 'string' && typeof raw !== 'bigint') return readDateObject(raw);
  const text = `${raw}`.trim();
  if (text.length > MAX_TEXT) return NaN;
  const digits = text[4] !== '-' && DIGITS.exec(text);
  if (!digits) return parseDateText(text, zone);
  if (perSecond === 1000 && COMPACT_DATE.test(text))
    return parseDateText(text.replace(COMPACT_DATE, '$&T'), zone);
  if (text.length < 16) return read(+text, perSecond);
  // Too long for a double to hold.
  const [, whole, fraction = ''] = digits;
  const amount = BigInt(whole + fraction) * 1000n;
  const divisor = BigInt(perSecond) * 10n ** BigInt(fraction.length);
  return Number(amount / divisor) - +(amount % divisor < 0);
}
