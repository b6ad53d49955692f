import type { CheckpointStore } from './store';

/** Pieces of one text, which may be too long for a string. A piece may end anywhere between two characters. */
export type TextPieces = Iterable<string> | AsyncIterable<string>;

/**
 * The way into a store that can take changes alone. The store still holds one text, the one that `load` gives:
 * a whole snapshot, and the changes that were appended to it.
 *
 * The store knows nothing of the format. A subscription's first save is a `replace`, and so is the one after a
 * failure, so nothing is ever appended to a torn end. The reader ignores such an end.
 */
export interface ChangeLog {
  /** The same for all stores that hold the same text, such as a file's path, so that a load waits for their saves. */
  readonly place?: string;
  /** The same as `load`, in pieces. Gives `undefined` if nothing has been saved. */
  read(): TextPieces | undefined | PromiseLike<TextPieces | undefined>;
  /** The same as `read`, but it claims nothing. */
  peek(): ReturnType<ChangeLog['read']>;
  /** The same as `save`, in pieces: it replaces all that is held, or else leaves that as it was. */
  replace(pieces: readonly string[]): void | PromiseLike<void>;
  /** Adds to the end of what is held. If it fails, any first part of the pieces may have been added. */
  append(pieces: readonly string[]): void | PromiseLike<void>;
  /** The subscription that called `read` has ended, and its last save is done. */
  release?(): void | PromiseLike<void>;
}

const LOG = Symbol.for('rxjs-windowing.changeLog');

type Marked = { [LOG]?: ChangeLog };

/** The log sits on `load` and `save`, so that a program that wraps either, say to encrypt, is never bypassed. */
export function withChangeLog<Store extends CheckpointStore>(store: Store, log: ChangeLog): Store {
  (store.load as Marked)[LOG] = log;
  (store.save as Marked)[LOG] = log;
  return store;
}

export function changeLogOf(store: CheckpointStore): ChangeLog | undefined {
  const log = (store.load as Marked)[LOG];
  return log === (store.save as Marked)[LOG] ? log : undefined;
}
