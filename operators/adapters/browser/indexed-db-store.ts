import { check } from '../../../src/model/checks';
import type { ClearableStore, Store } from '../../../src/state/store';
import { backedBy, joinPieces } from '../../../src/state/text-store';
import { CheckpointDatabase } from './checkpoint-database';
import { wholePieces, wholeText } from './checkpoint-rows';
import { claimFor } from './slot-claim';
import { newSlot } from './slots';
import { pageEventsOf } from './store-events';
import { clearSlots, storedSlots, StoredCheckpoint } from './stored-checkpoint';

/**
 * Keeps the checkpoint in IndexedDB, in pages and workers. After a first whole save, it writes only what changed.
 * Each live tab has a checkpoint of its own, and a new page takes over one that no live tab holds.
 *
 * @example
 * checkpointed(section, { store: indexedDbStore('visit') });
 */
export function indexedDbStore(name: string): ClearableStore {
  check(typeof name === 'string' && name, 'name', 'some text', name);
  const place = `indexedDB:${name}`;
  const database = new CheckpointDatabase(name);
  const claim = claimFor(place, async () => [...(await storedSlots(database, name)), name, newSlot(name)]);
  let stored: StoredCheckpoint | undefined;

  /** A page that comes back from the back/forward cache may get another slot. */
  function moveTo(slot: string): StoredCheckpoint {
    if (stored?.name === slot) return stored;
    stored?.abandon();
    return (stored = new StoredCheckpoint(database, slot));
  }

  const withOwn = async <T>(work: (own: StoredCheckpoint) => T | Promise<T>) =>
    claim.use((slot) => work(moveTo(slot)));
  /** A save belongs where its state was loaded from. */
  const withLoaded = async (work: (own: StoredCheckpoint) => Promise<void>) =>
    stored ? work(stored) : withOwn(work);

  function savedElsewhere(): Promise<boolean> {
    const before = stored;
    return withOwn((own) => own !== before || own.savedElsewhere());
  }

  const read = () => withOwn((own) => own.read());
  const peek = () => withOwn((own) => own.peek());
  const store: Store = {
    place,
    overlapsSaves: true,
    read,
    peek,
    replace: (pieces) => withLoaded((own) => own.write(wholePieces(own.name, pieces))),
    append: (pieces) => withLoaded((own) => own.append(pieces)),
  };
  return backedBy<ClearableStore>(store, {
    load: () => read().then(asOneText),
    peek: () => peek().then(asOneText),
    save: (text) => withLoaded((own) => own.write(wholeText(own.name, text))),
    clear: () => clearSlots(database, name),
    ...pageEventsOf(savedElsewhere, claim.letGoLast),
  });
}

function asOneText(pieces: string[] | undefined): string | undefined {
  return pieces && joinPieces(pieces);
}
