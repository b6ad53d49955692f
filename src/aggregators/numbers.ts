import { check, checkFunction } from '../model/checks';

/** A number, or a missing value, which the aggregators skip. */
export type MaybeNumber = number | null | undefined;

/** Adds `undefined` to a result if all of a window's values may be missing. */
export type OrMissing<R, N> = R | (N extends null | undefined ? undefined : never);

/** Wraps a user's selector so that a missing value is `undefined`, and anything else but a number is an error. */
export function numberSelector<T>(
  select: (value: T) => MaybeNumber,
  name: string,
): (value: T) => number | undefined {
  checkFunction(select, `The selector of ${name}`);
  return (value) => {
    const number = select(value);
    return typeof number === 'number' ? number : checkMissing(number, name);
  };
}

/** For what a selector gave in place of a number. */
export function checkMissing(given: unknown, name: string): undefined {
  if (given === null || given === undefined) return undefined;
  // A bigint is shown just as a number is.
  check(
    false,
    `A value for ${name}`,
    typeof given === 'bigint' ? 'a number and no bigint' : 'a number',
    given,
  );
}

/** The place, from 1, of the least of `count` values that a share `q` of them are at or below. */
export function rankOf(q: number, count: number): number {
  // 0.07 × 100 is a hair over 7, which must not become rank 8.
  return Math.max(Math.ceil(q * count * (1 - 1e-15)), 1);
}
