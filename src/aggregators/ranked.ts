import { checkCount } from '../model/checks';
import { withOwned } from '../model/owned';
import type { Aggregator, NeedsElements } from './aggregator';
import { beats, leaderOf, replace, type Ranked } from './leader';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';
import { withSelector } from './selector';

type Best<T, N> = Aggregator<T, Ranked<T> | null, OrMissing<T, N>> & NeedsElements;

/** The element with the least score; the first to arrive on a tie. Missing and `NaN` scores are skipped. */
export function minBy<T, N extends MaybeNumber = number>(scoreOf: (value: T) => N): Best<T, N> {
  return bestBy('minBy', scoreOf, -1);
}

/** The element with the greatest score; the first to arrive on a tie. Missing and `NaN` scores are skipped. */
export function maxBy<T, N extends MaybeNumber = number>(scoreOf: (value: T) => N): Best<T, N> {
  return bestBy('maxBy', scoreOf, 1);
}

/** The `k` elements with the greatest scores, best first; ties go by arrival. Missing and `NaN` scores are skipped. */
export function topK<T>(k: number, scoreOf: (value: T) => MaybeNumber): Aggregator<T, Ranked<T>[], T[]> {
  checkCount(k, 'k');
  const numberOf = numberSelector(scoreOf, 'topK');
  const best = (entries: Ranked<T>[]) => [...entries].sort(byRank).slice(0, k);
  // Sorting only at twice the size makes an element cost O(log k), amortised.
  const trim = (entries: Ranked<T>[]) => (entries.length >= 2 * k ? best(entries) : entries);
  function add(entries: Ranked<T>[], value: T, _timestamp: number, arrival = 0) {
    const score = numberOf(value) ?? NaN;
    if (!Number.isNaN(score)) entries.push({ score, arrival, value });
    return trim(entries);
  }
  const aggregator: Aggregator<T, Ranked<T>[], T[]> = {
    name: `topK(${k})`,
    commutative: true,
    createAccumulator: () => [],
    add: withSelector(add, numberOf),
    merge(entries, others) {
      for (const entry of others) entries.push(entry);
      return trim(entries);
    },
    getResult: (entries) => best(entries).map(({ value }) => value),
  };
  return withOwned(aggregator, 2);
}

function bestBy<T>(name: string, scoreOf: (value: T) => MaybeNumber, sign: 1 | -1) {
  const numberOf = numberSelector(scoreOf, name);
  function add(best: Ranked<T> | null, value: T, _timestamp: number, arrival = 0) {
    const score = sign * (numberOf(value) ?? NaN);
    return !Number.isNaN(score) && beats(score, arrival, best) ? replace(best, score, arrival, value) : best;
  }
  return leaderOf<T, T>(name, withSelector(add, numberOf));
}

function byRank(a: Ranked<unknown>, b: Ranked<unknown>): number {
  return b.score - a.score || a.arrival - b.arrival;
}
