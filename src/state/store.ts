/** Holds one snapshot. A save must replace the last one whole, or else leave it as it was. */
export interface CheckpointStore {
  /** Gives `undefined` or `null` if nothing has been saved. */
  load(): string | undefined | null | PromiseLike<string | undefined | null>;
  save(snapshot: string): void | PromiseLike<void>;
  /** For a store that takes `load` as a claim on the snapshot: a read that claims nothing. */
  peek?(): ReturnType<CheckpointStore['load']>;
}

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
