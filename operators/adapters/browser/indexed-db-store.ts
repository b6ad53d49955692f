import { check } from '../../../src/model/checks';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import type { ClearableStore, Store } from '../../../src/state/store';
import { backedBy } from '../../../src/state/text-store';
import { wholePieces, wholeText } from './checkpoint-rows';
import { pageEventsFor } from './store-return';
import { StoredCheckpoint } from './stored-checkpoint';

/**
 * Keeps the checkpoint in IndexedDB, in pages and workers. After a first whole save, it writes only what changed.
 * A save fails if another tab has saved since this one loaded.
 *
 * @example
 * checkpointed(section, { store: indexedDbStore('visit') });
 */
export function indexedDbStore(name: string): ClearableStore {
  check(typeof name === 'string' && name, 'name', 'some text', name);
  const stored = new StoredCheckpoint(name);
  const store: Store = {
    place: `indexedDB:${name}`,
    overlapsSaves: true,
    read: () => stored.read(),
    peek: () => stored.peek(),
    replace: async (pieces) => stored.write(wholePieces(name, pieces)),
    append: (pieces) => stored.append(pieces),
  };
  return backedBy<ClearableStore>(store, {
    load: async () => asOneText(name, await stored.read()),
    peek: async () => asOneText(name, await stored.peek()),
    save: async (text) => stored.write(wholeText(name, text)),
    clear: () => stored.clear(),
    ...pageEventsFor(name, () => stored.savedElsewhere()),
  });
}

function asOneText(name: string, pieces: string[] | undefined): string | undefined {
  try {
    return pieces?.join('');
  } catch (cause) {
    const message =
      `The checkpoint "${name}" is too long for one string. ` +
      'Give the store to checkpointed() with its own load and save, so that it is read in pieces';
    throw new CheckpointError('tooLarge', message, { cause });
  }
}
