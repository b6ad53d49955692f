import type { Aggregator } from './aggregator';

/** The number of elements. */
export function countOf(): Aggregator<unknown, number, number> {
  return {
    name: 'countOf',
    commutative: true,
    createAccumulator: () => 0,
    add: (count) => count + 1,
    merge: (count, other) => count + other,
    getResult: (count) => count,
  };
}
