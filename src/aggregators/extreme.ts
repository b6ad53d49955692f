import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';
import { withPacking, type Packing } from './packing';
import { withSelector } from './selector';

type Best = number | null;

/** When it is packed, the cell after the best value. */
const HAS_VALUE = 1;

type Extreme<T, N> = Aggregator<T, number | null, OrMissing<number, N>> & NeedsElements;

/** The least value. Missing values are skipped, and a `NaN` gives `NaN`. */
export function minOf<T, N extends MaybeNumber = number>(select: (value: T) => N): Extreme<T, N> {
  const numberOf = numberSelector(select, 'minOf');
  return extreme(
    'minOf',
    withSelector((least: Best, value: T) => lesser(least, numberOf(value) ?? null), numberOf),
    lesser,
    ({ numbers }, at, value) => {
      const number = numberOf(value);
      if (number === undefined) return;
      numbers[at] = numbers[at + HAS_VALUE] ? Math.min(numbers[at], number) : number;
      numbers[at + HAS_VALUE] = 1;
    },
  );
}

/** The greatest value. Missing values are skipped, and a `NaN` gives `NaN`. */
export function maxOf<T, N extends MaybeNumber = number>(select: (value: T) => N): Extreme<T, N> {
  const numberOf = numberSelector(select, 'maxOf');
  return extreme(
    'maxOf',
    withSelector((greatest: Best, value: T) => greater(greatest, numberOf(value) ?? null), numberOf),
    greater,
    ({ numbers }, at, value) => {
      const number = numberOf(value);
      if (number === undefined) return;
      numbers[at] = numbers[at + HAS_VALUE] ? Math.max(numbers[at], number) : number;
      numbers[at + HAS_VALUE] = 1;
    },
  );
}

// Where `best` stands it is handed back itself: the result of Math.min or Math.max would be boxed anew.
// Those are left the cases of NaN, 0 and -0.
function lesser(best: Best, other: Best): Best {
  if (best === null || other === null) return best ?? other;
  return best < other || (best === other && best !== 0) ? best : Math.min(best, other);
}

function greater(best: Best, other: Best): Best {
  if (best === null || other === null) return best ?? other;
  return best > other || (best === other && best !== 0) ? best : Math.max(best, other);
}

function extreme<T, N>(
  name: string,
  add: (best: Best, value: T) => Best,
  merge: (best: Best, other: Best) => Best,
  addToCells: Packing<T, Best>['add'],
): Extreme<T, N> {
  return {
    name,
    commutative: true,
    needsElements: true,
    createAccumulator: () => null,
    add: withPacking(add, {
      width: 2,
      add: addToCells,
      read: ({ numbers }, at) => (numbers[at + HAS_VALUE] ? numbers[at] : null),
      write({ numbers }, at, best) {
        numbers[at] = best ?? 0;
        numbers[at + HAS_VALUE] = best === null ? 0 : 1;
      },
    }),
    merge,
    getResult: (best) => (best ?? undefined) as number,
  };
}
