import { randomId } from './random-id';
import { claimFor } from './slot-claim';
import { isSlotOf, newSlot } from './slots';
import { tryStorage } from './try-storage';

/** How the tabs share one name in a `Storage`. */
export interface StorageSlots {
  /** Calls `work` with the key of this tab's checkpoint. */
  withOwn<T>(work: (key: string) => T): T | PromiseLike<T>;
  letGoLast?(): void;
  noteSave?(key: string): void;
  clear(): void;
}

const SAVED_AT = 'rxjs-windowing:saved-at:';
const OWNER = 'rxjs-windowing:owner:';

export function slotsIn(storage: Storage, name: string): StorageSlots {
  if (tryStorage('localStorage', (local) => local === storage)) return localSlots(name);
  if (tryStorage('sessionStorage', (session) => session === storage)) return sessionSlot(name);
  // Who else sees a `Storage` of the program's own is not known.
  return { withOwn: (work) => work(name), clear: () => storage.removeItem(name) };
}

function localSlots(name: string): StorageSlots {
  const stored = () => Object.keys(localStorage).filter((key) => isSlotOf(name, key));
  const savedAt = (slot: string) => Number(localStorage.getItem(SAVED_AT + slot));
  const claim = claimFor(`localStorage:${name}`, () => [
    ...stored().sort((a, b) => savedAt(a) - savedAt(b)),
    name,
    newSlot(name),
  ]);
  return {
    withOwn: claim.use,
    letGoLast: claim.letGoLast,
    noteSave(slot) {
      if (stored().length > 1)
        tryStorage('localStorage', (local) => local.setItem(SAVED_AT + slot, `${Date.now()}`));
    },
    clear() {
      for (const slot of stored()) for (const key of [slot, SAVED_AT + slot]) localStorage.removeItem(key);
    },
  };
}

/**
 * `sessionStorage` is one tab's, but a duplicated tab begins with a copy. So the checkpoint has an owner, whose id is
 * the slot, and a tab that cannot claim that drops its copy.
 */
function sessionSlot(name: string): StorageSlots {
  const owner = () => sessionStorage.getItem(OWNER + name);
  const claim = claimFor(`sessionStorage:${name}`, () => [owner() ?? randomId(), randomId()]);

  function becomeOwner(id: string): string {
    if ((owner() ?? id) !== id) sessionStorage.removeItem(name);
    tryStorage('sessionStorage', (session) => session.setItem(OWNER + name, id));
    return name;
  }

  return {
    withOwn: (work) => claim.use((id) => work(becomeOwner(id))),
    letGoLast: claim.letGoLast,
    clear: () => sessionStorage.removeItem(name),
  };
}
