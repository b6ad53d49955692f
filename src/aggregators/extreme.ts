import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';

type Extreme<T, N> = Aggregator<T, number | null, OrMissing<number, N>> & NeedsElements;

/** The least value. Missing values are skipped, and a `NaN` gives `NaN`. */
export function minOf<T, N extends MaybeNumber = number>(select: (value: T) => N): Extreme<T, N> {
  return extreme('minOf', select, Math.min);
}

/** The greatest value. Missing values are skipped, and a `NaN` gives `NaN`. */
export function maxOf<T, N extends MaybeNumber = number>(select: (value: T) => N): Extreme<T, N> {
  return extreme('maxOf', select, Math.max);
}

function extreme<T, N extends MaybeNumber>(
  name: string,
  select: (value: T) => N,
  pick: (a: number, b: number) => number,
): Extreme<T, N> {
  const numberOf = numberSelector(select, name);
  const merge = (best: number | null, other: number | null) =>
    best === null ? other : other === null ? best : pick(best, other);
  return {
    name,
    commutative: true,
    needsElements: true,
    createAccumulator: () => null,
    add: (best, value) => merge(best, numberOf(value) ?? null),
    merge,
    getResult: (best) => (best ?? undefined) as number,
  };
}
