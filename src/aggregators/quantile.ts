import { check } from '../model/checks';
import { withOwned } from '../model/owned';
import type { Aggregator, NeedsElements } from './aggregator';
import { numberSelector, type MaybeNumber, type OrMissing } from './numbers';

/** Counts in buckets whose width grows with their distance from zero, as in DDSketch (Masson, Rim and Lee, 2019). */
interface Histogram {
  buckets: Map<number, number>;
  count: number;
  min: number;
  max: number;
}

// Checkpoints hold bucket numbers, so these three must never change.
/** A little under 1%, for rounding. */
const ERROR = 0.0099;
/** Makes the bucket of the least positive double positive, so that a bucket's sign can be its value's. */
const SHIFT = 40_000;
/** `log((1 + ERROR) / (1 - ERROR))`, written out so that bundlers can drop it. */
const LOG_WIDTH = 0.019800646904042287;

const bucketOf = (value: number) =>
  value && Math.sign(value) * (Math.ceil(Math.log(Math.abs(value)) / LOG_WIDTH) + SHIFT);

const middleOf = (bucket: number) =>
  bucket &&
  Math.sign(bucket) *
    Math.min(
      Math.exp((Math.abs(bucket) - SHIFT) * LOG_WIDTH + Math.log(1 - ERROR)),
      isFinite(bucket) ? Number.MAX_VALUE : Infinity,
    );

/**
 * The least value that a share `q` of the values are at or below, within 1% of it. It keeps 117 counters for each
 * factor of ten that the values span, however many there are. Missing values are skipped, and a `NaN` gives `NaN`.
 *
 * @example quantileOf((request) => request.ms, 0.95)
 */
export function quantileOf<T, N extends MaybeNumber = number>(
  select: (value: T) => N,
  q: number,
): Aggregator<T, Histogram, OrMissing<number, N>> & NeedsElements {
  const numberOf = numberSelector(select, 'quantileOf');
  check(typeof q === 'number' && q >= 0 && q <= 1, 'q', 'from 0 to 1, such as 0.95', q);
  const aggregator: Aggregator<T, Histogram, number> & NeedsElements = {
    name: `quantileOf(${q})`,
    commutative: true,
    needsElements: true,
    createAccumulator: () => ({ buckets: new Map(), count: 0, min: Infinity, max: -Infinity }),
    add(histogram, value) {
      const number = numberOf(value);
      if (number === undefined) return histogram;
      raise(histogram, bucketOf(number), 1);
      return widen(histogram, number, number);
    },
    merge(histogram, other) {
      other.buckets.forEach((count, bucket) => raise(histogram, bucket, count));
      return widen(histogram, other.min, other.max);
    },
    getResult: (histogram) => (histogram.count ? quantile(histogram, q) : undefined) as number,
  };
  return withOwned(aggregator, 2);
}

function raise(histogram: Histogram, bucket: number, count: number): void {
  histogram.buckets.set(bucket, (histogram.buckets.get(bucket) ?? 0) + count);
  histogram.count += count;
}

function widen(histogram: Histogram, min: number, max: number): Histogram {
  histogram.min = Math.min(histogram.min, min);
  histogram.max = Math.max(histogram.max, max);
  return histogram;
}

function quantile({ buckets, count, min, max }: Histogram, q: number): number {
  // 0.07 × 100 is a hair over 7, which must not become rank 8.
  let rank = Math.ceil(q * count * (1 - 1e-15));
  if (rank <= 1 || isNaN(min)) return min;
  if (rank >= count) return max;
  const bucket = Float64Array.from(buckets.keys())
    .sort()
    .find((candidate) => (rank -= buckets.get(candidate)!) <= 0)!;
  return Math.min(Math.max(middleOf(bucket), min), max);
}
