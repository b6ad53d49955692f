/** An open sink. */
export interface Outlet<T> {
  /** If it gives a promise, nothing more is written until that has resolved. */
  write(result: T): unknown;
  /** Plain data from which a later run can undo all that is written after now. */
  mark(): unknown;
  /** Resolves once all that was written would last through a crash. */
  sync(): unknown;
  close(): unknown;
}

/** What a sink is told of the job's earlier runs. */
export interface SinkHistory {
  /** The sink's mark in the checkpoint, if there is one. */
  mark: unknown;
  /** The checkpoint was discarded, and the job starts afresh. */
  discarded: boolean;
  /** The checkpoint is of a clean stop, so the job has written nothing after the mark. */
  wasStopped: boolean;
}

// Registered, so that a sink from the CJS build can be written by the ESM build.
export const OPEN_OUTLET: unique symbol = Symbol.for('rxjs-windowing.openOutlet');

/** Where a job's results go. It gets one at a time, and the job waits for a promise that it returns. */
export type JobSink<T> = (result: T) => unknown;

/** A sink that takes part in checkpoints, so that it holds each result exactly once. The job never calls it. */
export type ExactSink<T> = JobSink<T> & { [OPEN_OUTLET](history: SinkHistory): Promise<Outlet<T>> };
