import type { Aggregator } from './aggregator';
import { withPacking } from './packing';

/** The number of elements. */
export function countOf(): Aggregator<unknown, number, number> {
  return {
    name: 'countOf',
    commutative: true,
    createAccumulator: () => 0,
    add: withPacking((count: number) => count + 1, {
      width: 1,
      add: ({ numbers }, at) => numbers[at]++,
      read: ({ numbers }, at) => numbers[at],
      write: ({ numbers }, at, count) => (numbers[at] = count),
    }),
    merge: (count, other) => count + other,
    getResult: (count) => count,
  };
}
