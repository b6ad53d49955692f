/** Pieces of one text, which may be too long for a string. A piece may end anywhere between two characters. */
export type TextPieces = Iterable<string> | AsyncIterable<string>;

/** Settles to whether another page has saved since this one last loaded or saved. */
export type SavedElsewhere = () => boolean | PromiseLike<boolean>;

/** What a store in a page tells of that page. Each gives the means to stop listening. */
export interface PageEvents {
  /** Calls the listener when the page is hidden or left. */
  onHidden?(listener: () => void): () => void;
  /** Calls the listener when the page is back from the back/forward cache. */
  onReturn?(listener: (savedElsewhere: SavedElsewhere) => void): () => void;
}

/**
 * Holds one text: a whole snapshot, and the changes that were appended to it. It knows nothing of the format. A run's
 * first save is a `replace`, and so is the one after a failure, so nothing is ever appended to a torn end.
 */
export interface Store extends PageEvents {
  /** Gives the text, or nothing if none has been saved. A run calls it once, and may take it as a claim. */
  read(): TextPieces | undefined | null | PromiseLike<TextPieces | undefined | null>;
  /** Replaces all that is held, or else leaves that as it was. */
  replace(pieces: readonly string[]): unknown;
  /**
   * Adds to the end, so that a save need only write what has changed. If it fails, any first part may have been added.
   * An error with the code `'ENOENT'` says that the store has been cleared, and a `replace` follows.
   */
  append?(pieces: readonly string[]): unknown;
  /** The run that called `read` has ended, and its last save is done. */
  release?(): unknown;
  /** A `read` that claims nothing. */
  peek?(): ReturnType<Store['read']>;
  /** The same for all stores that hold the same text, such as a file's path, so that a read waits for their saves. */
  readonly place?: unknown;
  /**
   * Whether a save may start while others run, as a page that is going never sees those end. They must apply in order,
   * and if one fails, so must those that started on top of it.
   */
  readonly overlapsSaves?: boolean;
}

/** The simplest store, which takes the whole text at each save. That must replace the last, or leave it as it was. */
export interface CheckpointStore extends PageEvents {
  /** Gives `undefined` or `null` if nothing has been saved. */
  load(): string | undefined | null | PromiseLike<string | undefined | null>;
  save(snapshot: string): void | PromiseLike<void>;
  /** For a store that takes `load` as a claim on the snapshot: a read that claims nothing. */
  peek?(): ReturnType<CheckpointStore['load']>;
}

export type AnyStore = Store | CheckpointStore;

/** The stores of this package can also be emptied, to start afresh. */
export interface ClearableStore extends CheckpointStore {
  clear(): void | PromiseLike<void>;
}

/** Where an input is in its source. It must rise with each input. */
export type SourcePosition = number | bigint | string;

/** A store that lasts as long as the object: for tests, and to carry state over a `retry`. */
export function memoryStore(): ClearableStore {
  let saved: string | undefined;
  return {
    load: () => saved,
    save(snapshot) {
      saved = snapshot;
    },
    clear() {
      saved = undefined;
    },
  };
}
