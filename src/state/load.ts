import { changeLogOf } from './change-log';
import { andThen, readCheckpoint, readPieces } from './format/read';
import type { SavedCheckpoint } from './saved';
import type { CheckpointStore, SourcePosition } from './store';
import { afterSaves } from './turns';

type Loaded = SavedCheckpoint | undefined;

/** Synchronous if the store is. A `peek` claims nothing. */
export function loadCheckpoint(store: CheckpointStore, how: 'load' | 'peek'): Loaded | PromiseLike<Loaded> {
  const log = changeLogOf(store);
  if (log) return andThen(how === 'load' ? log.read() : log.peek(), (pieces) => pieces && readPieces(pieces));
  const text = how === 'peek' && store.peek ? store.peek() : store.load();
  return andThen(text, (loaded) =>
    loaded === undefined || loaded === null ? undefined : readCheckpoint(loaded),
  );
}

/** The position of the last input in the store's snapshot, so that a source can seek past it. */
export async function savedPosition<P extends SourcePosition = number>(
  store: CheckpointStore,
): Promise<P | undefined> {
  await new Promise<void>((resolve) => afterSaves(store, resolve));
  const positions = Object.values((await loadCheckpoint(store, 'peek'))?.positions ?? {});
  // A job with several sources has no one position.
  return positions.length === 1 ? (positions[0] as P) : undefined;
}
