import { checkCount } from '../model/checks';
import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';

export interface Ranked<V> {
  readonly score: number;
  readonly arrival: number;
  readonly value: V;
}

type Best<T, N> = Aggregator<T, Ranked<T> | null, OrMissing<T, N>> & NeedsElements;

/** The element with the least score; the first to arrive on a tie. Missing and `NaN` scores are skipped. */
export function minBy<T, N extends MaybeNumber = number>(scoreOf: (value: T) => N): Best<T, N> {
  return bestOf('minBy', ranker('minBy', scoreOf, -1));
}

/** The element with the greatest score; the first to arrive on a tie. Missing and `NaN` scores are skipped. */
export function maxBy<T, N extends MaybeNumber = number>(scoreOf: (value: T) => N): Best<T, N> {
  return bestOf('maxBy', ranker('maxBy', scoreOf, 1));
}

/** The `k` elements with the greatest scores, best first; ties go by arrival. Missing and `NaN` scores are skipped. */
export function topK<T>(k: number, scoreOf: (value: T) => MaybeNumber): Aggregator<T, Ranked<T>[], T[]> {
  checkCount(k, 'k');
  const rank = ranker('topK', scoreOf, 1);
  const best = (entries: Ranked<T>[]) => [...entries].sort(byRank).slice(0, k);
  // Sorting only at twice the size makes an element cost O(log k), amortised.
  const trim = (entries: Ranked<T>[]) => (entries.length >= 2 * k ? best(entries) : entries);
  return {
    name: `topK(${k})`,
    commutative: true,
    createAccumulator: () => [],
    add(entries, value, timestamp, arrival = 0) {
      const entry = rank(value, timestamp, arrival);
      if (entry) entries.push(entry);
      return trim(entries);
    },
    merge(entries, others) {
      for (const entry of others) entries.push(entry);
      return trim(entries);
    },
    getResult: (entries) => best(entries).map(({ value }) => value),
  };
}

type Ranker<T, V> = (value: T, timestamp: number, arrival: number) => Ranked<V> | null;

/** Keeps the entry with the greatest score, and of those the least arrival. `newerWins` settles a tie in both. */
export function bestOf<T, V>(
  name: string,
  rank: Ranker<T, V>,
  newerWins = false,
): Aggregator<T, Ranked<V> | null, V> & NeedsElements {
  const merge = (best: Ranked<V> | null, other: Ranked<V> | null) =>
    other && (!best || (byRank(other, best) || -newerWins) < 0) ? other : best;
  return {
    name,
    commutative: true,
    needsElements: true,
    createAccumulator: () => null,
    add: (best, value, timestamp, arrival = 0) => merge(best, rank(value, timestamp, arrival)),
    merge,
    getResult: (best) => best?.value as V,
  };
}

function ranker<T>(name: string, scoreOf: (value: T) => MaybeNumber, sign: number): Ranker<T, T> {
  const numberOf = numberSelector(scoreOf, name);
  return (value, _timestamp, arrival) => {
    const score = numberOf(value) ?? NaN;
    return isNaN(score) ? null : { score: sign * score, arrival, value };
  };
}

function byRank(a: Ranked<unknown>, b: Ranked<unknown>): number {
  return b.score - a.score || a.arrival - b.arrival;
}
