import type { AnyAggregator } from '../../aggregators/aggregator';

export type PartialAt = (index: number) => unknown;

/** Aggregates of ranges in a list of partials, for ranges that stay near each other. */
export interface Ranges {
  /** A new accumulator of the partials from `from` up to, but not including, `to`. */
  aggregate(from: number, to: number): unknown;
  /** `added` is about to be merged into the partial at `index` or, with `isNew`, inserted there. */
  beforeAdding(index: number, added: unknown, isNew: boolean): void;
  /** Makes a range's earlier aggregate ready to take the element that the partials have just got. */
  prepare(contents: unknown, from: number, to: number): unknown;
}

/**
 * Remembers the aggregates that reach from a pivot to either side, so a range across the pivot costs two merges, and
 * a change its distance from the edge.
 */
export class RangeCache implements Ranges {
  private pivot = 0;
  /** At `i`, the `i + 1` partials before the pivot, and those from the pivot on. */
  private before: unknown[] = [];
  private after: unknown[] = [];

  constructor(
    private readonly aggregator: AnyAggregator,
    private readonly partialAt: PartialAt,
  ) {}

  aggregate(from: number, to: number): unknown {
    const { aggregator } = this;
    if (this.pivot < from || this.pivot > to) {
      this.pivot = (from + to) >>> 1;
      this.before = [];
      this.after = [];
    }
    const { pivot, before, after } = this;
    while (before.length < pivot - from) this.grow(before, pivot - 1 - before.length);
    while (after.length < to - pivot) this.grow(after, pivot + after.length);
    let total = aggregator.createAccumulator();
    if (from < pivot) total = aggregator.merge!(total, before[pivot - from - 1]);
    if (to > pivot) total = aggregator.merge!(total, after[to - pivot - 1]);
    return total;
  }

  beforeAdding(index: number, _added: unknown, isNew: boolean): void {
    if (index >= this.pivot) {
      this.after.length = Math.min(this.after.length, index - this.pivot);
      return;
    }
    if (isNew) this.pivot++;
    this.before.length = Math.min(this.before.length, this.pivot - 1 - index);
  }

  prepare(contents: unknown): unknown {
    return contents;
  }

  private grow(side: unknown[], index: number): void {
    const { aggregator } = this;
    const own = aggregator.merge!(aggregator.createAccumulator(), this.partialAt(index));
    side.push(side.length ? aggregator.merge!(own, side[side.length - 1]) : own);
  }
}
