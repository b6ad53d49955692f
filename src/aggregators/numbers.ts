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
    if (typeof number === 'number') return number;
    check(number === null || number === undefined, `A value for ${name}`, 'a number', number);
    return undefined;
  };
}
