import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';
import { withSelector } from './selector';

/** Values are counted from `origin`, the first of them, so that the mean keeps its digits far from zero. */
interface Spread {
  count: number;
  origin: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  squares: number;
}

/** The population variance, stable far from zero. Missing values are skipped, and a `NaN` gives `NaN`. */
export function varianceOf<T, N extends MaybeNumber = number>(
  select: (value: T) => N,
): Aggregator<T, Spread, OrMissing<number, N>> & NeedsElements {
  const numberOf = numberSelector(select, 'varianceOf');
  function add(spread: Spread, value: T): Spread {
    const number = numberOf(value);
    return number === undefined ? spread : include(spread, 1, number, 0, 0);
  }
  return {
    name: 'varianceOf',
    commutative: true,
    needsElements: true,
    createAccumulator: () => ({ count: 0, origin: 0, mean: 0, squares: 0 }),
    add: withSelector(add, numberOf),
    merge: (spread, { count, origin, mean, squares }) =>
      count ? include(spread, count, origin, mean, squares) : spread,
    getResult: ({ count, squares }) => (count ? squares / count : undefined) as number,
  };
}

/** Chan's pairwise update, which for one value is Welford's. */
function include(spread: Spread, count: number, origin: number, mean: number, squares: number): Spread {
  if (!spread.count) spread.origin = origin;
  const distance = origin - spread.origin + (mean - spread.mean);
  const share = count / (spread.count + count);
  spread.squares += squares + distance * (distance * spread.count * share);
  spread.mean += distance * share;
  spread.count += count;
  return spread;
}
