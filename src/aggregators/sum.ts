import { checkFunction } from '../model/checks';
import type { Aggregator } from './aggregator';
import { checkMissing, type MaybeNumber } from './numbers';
import { withPacking } from './packing';
import { withSelector } from './selector';

type Sum = number | bigint;

/** The sum, which is 0 for no values. Missing values are skipped, and a `NaN` gives `NaN`. */
export function sumOf<T>(select: (value: T) => MaybeNumber): Aggregator<T, number, number>;
/** The exact sum of bigints. A window with no values, from `withEmptyWindows`, has the number 0. */
export function sumOf<T>(select: (value: T) => bigint): Aggregator<T, bigint | 0, bigint>;
/** The exact sum of bigints, or the number 0 if all are missing. */
export function sumOf<T>(
  select: (value: T) => bigint | null | undefined,
): Aggregator<T, bigint | 0, bigint | 0>;
export function sumOf<T>(select: (value: T) => MaybeNumber | bigint): Aggregator<T, Sum, Sum> {
  checkFunction(select, 'The selector of sumOf');
  const add = withSelector(
    (sum: Sum, value: T) => plus(sum, select(value)),
    (value: T) => plus(0, select(value)),
  );
  return {
    name: 'sumOf',
    commutative: true,
    createAccumulator: () => 0,
    add: withPacking(add, {
      width: 1,
      add(cells, at, value) {
        const term = select(value);
        if (typeof term === 'number' && !cells.values) cells.numbers[at] += term;
        else cells.set(at, plus(cells.get(at) as Sum, term));
      },
      read: (cells, at) => cells.get(at) as Sum,
      write: (cells, at, sum) => cells.set(at, sum),
    }),
    merge: plus,
    getResult: (sum) => sum,
  };
}

function plus(sum: Sum, term: MaybeNumber | bigint): Sum {
  return typeof sum === 'number' && typeof term === 'number' ? sum + term : plusOther(sum, term);
}

/** Every sum starts as the number 0, so that alone goes with bigints too. */
function plusOther(sum: Sum, term: MaybeNumber | bigint): Sum {
  if (typeof term !== 'bigint' && typeof term !== 'number') {
    checkMissing(term, 'sumOf');
    return sum;
  }
  if (typeof sum === 'bigint' && typeof term === 'bigint') return sum + term;
  if (sum === 0) return term;
  if (term === 0) return sum;
  throw new TypeError(
    `sumOf cannot mix numbers and bigints, as in ${sum} + ${term}: convert one kind to the other`,
  );
}
