import { parseDateText } from './date-text';
import { scale } from '../model/duration';
import type { Zone } from './zone';

/** A number, bigint or digit string in the stream's unit, a `Date`, a Temporal instant, or date text. */
export type TimestampLike = number | bigint | string | Date | { readonly epochMilliseconds: number };

/** What numeric timestamps count, from 1970. */
export type TimeUnit = 's' | 'ms' | 'us' | 'ns';

export const TIME_UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];

const DIGITS = /^([+-]?\d+)(?:\.(\d+))?$/;

/** No timestamp is longer, and the patterns would be slow on text that is. */
const MAX_TEXT = 100;

// The range of `Date`, less the room that zone look-ups need.
const MAX_TIME = 8.6e15;

/** Whole milliseconds, or else the reason why not. */
export function readTimestamp(raw: unknown, perSecond: number, zone?: Zone): number | string {
  const time = typeof raw === 'number' && perSecond === 1000 ? Math.floor(raw) : read(raw, perSecond, zone);
  if (time === undefined) return 'has no zone: set timeZone';
  if (Math.abs(time) <= MAX_TIME) return time;
  return isFinite(time)
    ? 'is out of range: check unit'
    : 'is not a time: use a number, a Date or ISO 8601 text';
}

function read(raw: unknown, perSecond: number, zone?: Zone): number | undefined {
  if (typeof raw === 'number') return scale(raw, 1000 / perSecond);
  if (typeof raw !== 'string' && typeof raw !== 'bigint') {
    const moment = raw as Partial<Date & { epochMilliseconds: number }> | undefined;
    const millis = typeof moment?.getTime === 'function' ? moment.getTime() : moment?.epochMilliseconds;
    return typeof millis === 'number' ? Math.floor(millis) : NaN;
  }
  const text = `${raw}`.trim();
  if (text.length > MAX_TEXT) return NaN;
  const digits = text[4] !== '-' && DIGITS.exec(text);
  if (!digits) return parseDateText(text, zone);
  if (text.length < 16) return read(+text, perSecond);
  // Too long for a double to hold.
  const [, whole, fraction = ''] = digits;
  const amount = BigInt(whole + fraction) * 1000n;
  const divisor = BigInt(perSecond) * 10n ** BigInt(fraction.length);
  return Number(amount / divisor) - +(amount % divisor < 0);
}
