import type { Aggregator } from './aggregator';
import { numberSelector, type MaybeNumber } from './numbers';

/** The sum, which is 0 for no values. Missing values are skipped, and a `NaN` gives `NaN`. */
export function sumOf<T>(select: (value: T) => MaybeNumber): Aggregator<T, number, number> {
  const numberOf = numberSelector(select, 'sumOf');
  return {
    name: 'sumOf',
    commutative: true,
    createAccumulator: () => 0,
    add: (sum, value) => sum + (numberOf(value) ?? 0),
    merge: (sum, other) => sum + other,
    getResult: (sum) => sum,
  };
}
