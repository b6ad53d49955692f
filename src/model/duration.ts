import { check } from './checks';

/** Milliseconds, or text such as `'500ms'`, `'5s'`, `'1.5m'`, `'2h'`, `'1d'` or `'-8h'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`;

export const HOUR = 3_600_000;
export const DAY = 86_400_000;

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: HOUR, d: DAY };

/** Multiplies and floors, without losing a millisecond where the product falls just short, as 1.001 × 1000 does. */
export function scale(amount: number, factor: number): number {
  const nearest = Math.round(amount * factor);
  const exact = factor < 1 ? nearest * Math.round(1 / factor) : nearest / factor;
  return (exact > amount ? nearest - 1 : nearest) + 0;
}

/** Whole milliseconds, at least `least`. */
export function toMillis(duration: Duration, name: string, least = -Infinity): number {
  const text = typeof duration === 'string' && /^(-?\d*\.?\d+)(ms|s|m|h|d)$/.exec(duration);
  const millis = text
    ? scale(+text[1], UNITS[text[2]])
    : typeof duration === 'number'
      ? scale(duration, 1)
      : NaN;
  check(Number.isSafeInteger(millis), name, "a duration such as 500 or '5s' (ms, s, m, h, d)", duration);
  if (millis < least) check(false, name, `at least ${least} ms`, duration);
  return millis;
}

/** The last multiple of `period`, plus `offset`, at or before `time`. */
export function floorTo(time: number, period: number, offset = 0): number {
  return Math.floor((time - offset) / period) * period + offset;
}
