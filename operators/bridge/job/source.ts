import type { SourcePosition } from '../../../src/state/store';
import type { PullSource } from '../reader';

/** A source that can start anywhere, such as a table with rising ids. */
export interface SeekableSource<T, P extends SourcePosition = SourcePosition> {
  /** Gives the values after this position, or all of them if it is `undefined`. */
  read(after: P | undefined): PullSource<T> | PromiseLike<PullSource<T>>;
  /** Where a value is in the source. It must rise with each. */
  positionOf(value: T): P;
}

/** What a job reads. The position in an iterable is a count, so it must give the same values at each run. */
export type JobSource<T> = PullSource<T> | SeekableSource<T>;

/** What a checkpoint keeps of a source. A source may add plain data of its own. */
export interface Bookmark {
  position: SourcePosition | undefined;
}

/** Values that were read together, so that none of them costs a promise. */
export interface Batch<T> {
  readonly values: readonly T[];
  /** Where to go on after the first `taken` values. */
  bookmark(taken: number): Bookmark;
  /** How much of the source is done by then, from 0 to 1, if that is known. */
  shareDone(taken: number): number | undefined;
  /** For messages, such as "line 3 of a.log". */
  placeOf(index: number): string;
}

/** An open source. */
export interface Feed<T> {
  /** Gives `undefined` at the end. One call at a time. */
  read(): Batch<T> | undefined | PromiseLike<Batch<T> | undefined>;
  close(): unknown;
}

export interface FeedOptions {
  /** A later run will go on from the end, so what is half-written there must be left. */
  growing: boolean;
}

// Registered, so that a source from the CJS build can be read by the ESM build.
export const OPEN_FEED: unique symbol = Symbol.for('rxjs-windowing.openFeed');

/** A source of this package, which reads in batches and keeps its own bookmarks. */
export interface BatchSource<T> {
  [OPEN_FEED](from: Bookmark | undefined, options: FeedOptions): Feed<T>;
}
