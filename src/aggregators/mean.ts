import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';
import { withPacking } from './packing';
import { withSelector } from './selector';

/** The arithmetic mean. Missing values are skipped, and a `NaN` gives `NaN`. */
export function meanOf<T, N extends MaybeNumber = number>(
  select: (value: T) => N,
): Aggregator<T, { count: number; sum: number }, OrMissing<number, N>> & NeedsElements {
  const numberOf = numberSelector(select, 'meanOf');
  function add(total: { count: number; sum: number }, value: T) {
    const number = numberOf(value);
    if (number === undefined) return total;
    total.count++;
    total.sum += number;
    return total;
  }
  return {
    name: 'meanOf',
    commutative: true,
    needsElements: true,
    createAccumulator: () => ({ count: 0, sum: 0 }),
    add: withPacking(withSelector(add, numberOf), {
      width: 2,
      add({ numbers }, at, value) {
        const number = numberOf(value);
        if (number === undefined) return;
        numbers[at]++;
        numbers[at + 1] += number;
      },
      read: ({ numbers }, at) => ({ count: numbers[at], sum: numbers[at + 1] }),
      write({ numbers }, at, { count, sum }) {
        numbers[at] = count;
        numbers[at + 1] = sum;
      },
    }),
    merge: (total, other) => ({ count: total.count + other.count, sum: total.sum + other.sum }),
    getResult: ({ count, sum }) => (count ? sum / count : undefined) as number,
  };
}
