/**
 * Folds a window's elements of type `T` into an accumulator `A`, which gives a result `R`.
 * `add` and `merge` return the accumulator. They may change their first argument, never the second.
 */
export interface Aggregator<T, A, R> {
  createAccumulator(): A;
  /** `arrival` rises with each element of the stage. It lets ties go by arrival, in whatever order parts merge. */
  add(accumulator: A, value: T, timestamp: number, arrival?: number): A;
  /** Must not hand out the live accumulator. */
  getResult(accumulator: A): R;
  /** Needed for sessions. What it returns must share nothing with `other` that `add` or `merge` will change. */
  merge?(accumulator: A, other: A): A;
  /** Whether the order of adds and merges leaves the result the same. Lets overlapping windows share their work. */
  readonly commutative?: boolean;
  /** Shown in errors, and part of a checkpoint's fingerprint. */
  readonly name?: string;
}

/** Marks an aggregator whose result for no elements is `undefined`, for the types after `withEmptyWindows`. */
export interface NeedsElements {
  readonly needsElements: true;
}

/** Any aggregator, with what this package's own may say to a checkpoint. */
export interface AnyAggregator extends Aggregator<unknown, unknown, unknown> {
  /** Of a record, whose accumulator is the list of its fields' accumulators. */
  readonly fields?: Readonly<Record<string, AnyAggregator>>;
  /** Set if the accumulator is a record of element trees with these names or, with no names, one such tree. */
  readonly trees?: readonly string[];
}
