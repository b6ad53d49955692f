import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';

/** The arithmetic mean. Missing values are skipped, and a `NaN` gives `NaN`. */
export function meanOf<T, N extends MaybeNumber = number>(
  select: (value: T) => N,
): Aggregator<T, { count: number; sum: number }, OrMissing<number, N>> & NeedsElements {
  const numberOf = numberSelector(select, 'meanOf');
  return {
    name: 'meanOf',
    commutative: true,
    needsElements: true,
    createAccumulator: () => ({ count: 0, sum: 0 }),
    add(total, value) {
      const number = numberOf(value);
      if (number === undefined) return total;
      total.count++;
      total.sum += number;
      return total;
    },
    merge: (total, other) => ({ count: total.count + other.count, sum: total.sum + other.sum }),
    getResult: ({ count, sum }) => (count ? sum / count : undefined) as number,
  };
}
