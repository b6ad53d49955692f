import { SortedNumbers } from '../collections/sorted-numbers';
import { check } from '../model/checks';
import { withOwned } from '../model/owned';
import type { Aggregator, NeedsElements } from './aggregator';
import {
  exactOf,
  holisticAggregator,
  type ExactForm,
  type ExactOptions,
  type RunningValues,
} from './holistic';
import { numberSelector, rankOf, type MaybeNumber, type OrMissing } from './numbers';
import { quantileSketch } from './quantile-sketch';

/** 80 MB, and well within what a checkpoint can hold of one window. */
const MAX_VALUES = 10_000_000;

/** Up to this many values, it is quicker to sort them for each result than to keep them in order. */
const FEW = 64;

type Quantile = number | undefined;

/**
 * The least value that a share `q` of the values are at or below. Missing values are skipped, and a `NaN` gives `NaN`.
 * It keeps every value, up to 10 million in a window. With `{ exact: false }` it keeps 117 counters for each factor
 * of ten that the values span, however many there are, and is within 1%.
 *
 * @example quantileOf((request) => request.ms, 0.95)
 */
export function quantileOf<T, N extends MaybeNumber = number>(
  select: (value: T) => N,
  q: number,
  options: ExactOptions = {},
): Aggregator<T, unknown, OrMissing<number, N>> & NeedsElements {
  const numberOf = numberSelector(select, 'quantileOf');
  check(typeof q === 'number' && q >= 0 && q <= 1, 'q', 'from 0 to 1, such as 0.95', q);
  const name = `quantileOf(${q})`;
  const aggregator = holisticAggregator(
    name,
    numberOf,
    exactOf(options),
    exactQuantile(q),
    quantileSketch(q),
  );
  return withOwned({ ...(aggregator as Aggregator<T, unknown, number>), needsElements: true as const }, 2);
}

/** The values are held as they came, so those that a result has seen stay at the front. */
function exactQuantile(q: number): ExactForm<number, number[], Quantile> {
  // Most windows give one result. One that gives more is kept in order from its second on.
  const ordered = new WeakMap<number[], RunningQuantile>();
  return {
    create: () => [],
    add(values, value) {
      checkRoom(values.length);
      // -0 becomes 0, so that equal values are alike. A first push would set room aside for many.
      if (!values.length) return [value + 0];
      values.push(value + 0);
      return values;
    },
    getResult(values) {
      const running = ordered.get(values);
      if (running) {
        running.add(values.slice(running.size));
        return running.getResult();
      }
      if (values.length > FEW) ordered.set(values, new RunningQuantile(q));
      const sorted = new Float64Array(values).sort();
      return Number.isNaN(sorted.at(-1)) ? NaN : sorted.at(rankOf(q, sorted.length) - 1);
    },
    createRunning: () => new RunningQuantile(q),
  };
}

class RunningQuantile implements RunningValues<number[], Quantile> {
  private readonly numbers = new SortedNumbers();
  private nans = 0;

  constructor(private readonly q: number) {}

  get size(): number {
    return this.numbers.size + this.nans;
  }

  add(values: number[]): void {
    for (const value of values) {
      checkRoom(this.size);
      if (Number.isNaN(value)) this.nans++;
      else this.numbers.add(value);
    }
  }

  delete(values: number[]): void {
    for (const value of values) {
      if (Number.isNaN(value)) this.nans--;
      else this.numbers.delete(value);
    }
  }

  getResult(): Quantile {
    if (this.nans) return NaN;
    return this.size ? this.numbers.at(rankOf(this.q, this.size) - 1) : undefined;
  }
}

function checkRoom(count: number): void {
  if (count >= MAX_VALUES) {
    throw new RangeError(
      `Over ${MAX_VALUES} values in one window: give quantileOf { exact: false } for an estimate`,
    );
  }
}
