import type { CheckpointError } from './format/checkpoint-error';
import { andThen, readPieces } from './read';
import type { SavedCheckpoint } from './format/saved';
import type { AnyStore, SourcePosition, Store } from './store';
import { toStore } from './text-store';
import { afterSaves } from './turns';

type Loaded = SavedCheckpoint | undefined;

/** Reads what a store has given. It is synchronous if the store is. */
export function loadCheckpoint(stored: ReturnType<Store['read']>): Loaded | PromiseLike<Loaded> {
  // A string is its own pieces, but a character at a time would be slow.
  return andThen(stored, (text) => (text ? readPieces(typeof text === 'string' ? [text] : text) : undefined));
}

/** The position of the last input in the store's snapshot, so that a source can seek past it. */
export async function savedPosition<P extends SourcePosition = number>(
  given: AnyStore,
): Promise<P | undefined> {
  const store = toStore(given);
  await new Promise<void>((resolve) => afterSaves(store, resolve));
  const saved = await peekAt(store);
  const positions = Object.values(saved?.positions ?? {});
  // A job with several sources has no one position.
  return positions.length === 1 ? (positions[0] as P) : undefined;
}

/** A wrapper that encrypts `load` and `save` may have left `peek` as it was, and only its `load` can then be read. */
async function peekAt(store: Store): Promise<Loaded> {
  try {
    if (store.peek) return await loadCheckpoint(store.peek());
  } catch (error) {
    if (store.append || (error as CheckpointError).code !== 'damaged') throw error;
  }
  return loadCheckpoint(store.read());
}
