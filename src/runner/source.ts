/** What a job reads, in batches and from a position that the checkpoint keeps. `P` may be any plain data. */
export interface Source<T, P = unknown, Raw = T> {
  /** Begins after `position`, which is `undefined` in a first run. Until a promise resolves, the source is not silent. */
  open(
    position: P | undefined,
    context: SourceContext,
  ): SourceReader<Raw, P> | PromiseLike<SourceReader<Raw, P>>;
  /** Turns what was read into a value, when its turn has come. If it throws, that one is unreadable. */
  parse?(raw: Raw): T;
  /** What `status()` and `savedPosition` give for a position. Default: all of it. */
  summarize?(position: P): unknown;
  /** For what it holds even if it is never opened. It is called when the run ends. */
  close?(): unknown;
}

/** What a source is told when it is opened. */
export interface SourceContext {
  /** Aborted when the run ends, so that a read that is waiting can give up. */
  readonly signal: AbortSignal;
  /** Whether a later run will go on from the end, so that what is half-written there must be left. */
  readonly growing: boolean;
}

/** An open {@link Source}. */
export interface SourceReader<T, P = unknown> {
  /** Gives `undefined` at the end. It is called again only when all of the last batch has been taken. */
  read(): SourceBatch<T, P> | undefined | PromiseLike<SourceBatch<T, P> | undefined>;
  close?(): unknown;
  /** Where it begins, if that is not the position that it was opened with. */
  readonly start?: P;
  /** For one that knows. With `true` the job waits for its answer, which is no silence. With `false` it reads others. */
  readonly hasMore?: boolean;
}

/** Values that were read together, so that none of them costs a promise. There may be none, to move the position on. */
export interface SourceBatch<T, P = unknown> {
  readonly values: readonly T[];
  /** Where to go on after the first `count` values. `count` is 0 only if there are none. */
  positionAfter(count: number): P;
  /** Why a value is unreadable, as a line of bad bytes is. `values` then has what is left of it, which is not parsed. */
  errorAt?(index: number): Error | undefined;
  /** How much of the source is done by then, from 0 to 1. */
  shareDone?(count: number): number | undefined;
  /** For messages, such as "line 3 of a.log". */
  placeOf?(index: number): string;
  /** When a value reached the source. Of sources that are equally far in event time, the earliest is read first. */
  arrivalOf?(index: number): number;
}
