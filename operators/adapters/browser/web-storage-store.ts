import type { ClearableStore } from '../../../src/state/store';
import { check } from '../../../src/model/checks';
import { conflict, storageFailure } from './store-errors';
import { pageEventsFor } from './store-return';

/**
 * Keeps the snapshot in `sessionStorage` or `localStorage`. It is synchronous, so it suits small state.
 * A save fails if another tab has saved since this one loaded.
 */
export function webStorageStore(storage: Storage, name: string): ClearableStore {
  check(typeof storage?.getItem === 'function', 'storage', 'sessionStorage or localStorage', storage);
  check(typeof name === 'string' && name, 'name', 'some text', name);
  /** What this tab last loaded or saved. */
  let known: string | null = null;

  function attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw storageFailure(name, error);
    }
  }

  const peek = () => attempt(() => storage.getItem(name) ?? null);
  return {
    ...pageEventsFor(name, () => peek() !== known),
    peek,
    load() {
      known = peek();
      return known;
    },
    save(snapshot) {
      const found = peek();
      if (found !== null && found !== known) throw conflict(name);
      attempt(() => storage.setItem(name, snapshot));
      known = snapshot;
    },
    clear() {
      attempt(() => storage.removeItem(name));
      known = null;
    },
  };
}
