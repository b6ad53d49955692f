import type { SketchForm } from './holistic';
import { rankOf } from './numbers';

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

export function quantileSketch(q: number): SketchForm<number, Histogram, number | undefined> {
  return {
    create: () => ({ buckets: new Map(), count: 0, min: Infinity, max: -Infinity }),
    add(histogram, number) {
      raise(histogram, bucketOf(number), 1);
      return widen(histogram, number, number);
    },
    merge(histogram, other) {
      other.buckets.forEach((count, bucket) => raise(histogram, bucket, count));
      return widen(histogram, other.min, other.max);
    },
    getResult: (histogram) => (histogram.count ? quantile(histogram, q) : undefined),
  };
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
  let rank = rankOf(q, count);
  if (rank <= 1 || isNaN(min)) return min;
  if (rank >= count) return max;
  const bucket = Float64Array.from(buckets.keys())
    .sort()
    .find((candidate) => (rank -= buckets.get(candidate)!) <= 0)!;
  return Math.min(Math.max(middleOf(bucket), min), max);
}
