import type { Store } from '../state/store';

/** A sink that takes part in checkpoints, so that it holds each result exactly once. */
export interface TwoPhaseSink<T, Mark = unknown> {
  /** Undoes all that was written after `history.mark`. */
  open(history: SinkHistory<Mark>): SinkWriter<T, Mark> | PromiseLike<SinkWriter<T, Mark>>;
  /** The checkpoint with this mark is durable. It is called again at the next start, in case it was cut short. */
  commit?(mark: Mark): unknown;
}

/** What a sink is told of the job's earlier runs. */
export interface SinkHistory<Mark = unknown> {
  /** The sink's mark in the checkpoint, if there is one. */
  mark: Mark | undefined;
  /** The checkpoint was discarded, and the job starts afresh. */
  discarded: boolean;
  /** The checkpoint is of a clean stop, so the job has written nothing after the mark. */
  wasStopped: boolean;
  /** The job's store, for a sink whose results commit in that store's transaction. */
  store?: Store;
}

/** An open {@link TwoPhaseSink}. A save calls `mark` and `prepare`, writes the checkpoint, and calls the sink's `commit`. */
export interface SinkWriter<T, Mark = unknown> {
  /** If it gives a promise, nothing more is written until that has resolved. */
  write(result: T): unknown;
  /** Plain data for the checkpoint, which says how much has been written. */
  mark?(): Mark;
  /** Makes all up to the mark last through a crash. Later results may be written while its promise is pending. */
  prepare?(mark: Mark): unknown;
  close?(): unknown;
  /** While this is true, the job reads nothing, and saves as soon as it can. */
  readonly isFull?: boolean;
}

/** Where a job's results go. A function gets one at a time, and the job waits for a promise that it returns. */
export type JobSink<T> = ((result: T) => unknown) | TwoPhaseSink<T>;

/**
 * A sink that is made with a callback. It cannot be called. The signature has TypeScript put off the call that makes it
 * until it has inferred the results, which it can if the `pipeline` beside it has types for its parameters.
 */
export interface InferredSink<T> extends TwoPhaseSink<T> {
  (result: T, cannotBeCalled: never): never;
}
