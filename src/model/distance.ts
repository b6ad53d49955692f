import { check, checkFunction } from './checks';

export function checkDistance(threshold: number, distance: unknown): void {
  check(Number.isFinite(threshold), 'threshold', 'a finite number', threshold);
  checkFunction(distance, 'distance');
}

/** A `NaN` would compare false for ever after, and silently. */
export function measure<T>(distance: (a: T, b: T) => number, a: T, b: T): number {
  const result = distance(a, b);
  check(typeof result === 'number' && !isNaN(result), 'The result of distance', 'a number', result);
  return result;
}
