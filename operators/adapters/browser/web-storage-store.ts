import type { ClearableStore } from '../../../src/state/store';
import { check } from '../../../src/model/checks';
import { conflict, storageFailure } from './store-errors';

/**
 * Keeps the snapshot in `sessionStorage` or `localStorage`. It is synchronous, so it suits small state.
 * A save fails if another tab has saved since this one loaded.
 */
export function webStorageStore(storage: Storage, name: string): ClearableStore {
  check(typeof storage?.getItem === 'function', 'storage', 'sessionStorage or localStorage', storage);
  check(typeof name === 'string' && name, 'name', 'some text', name);
  /** The first line of the snapshot that this tab knows, which holds its checksum. */
  let known: string | undefined;
  const headerOf = (snapshot: string | null) => snapshot?.split('\n', 1)[0];

  function attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw storageFailure(name, error);
    }
  }

  const peek = () => attempt(() => storage.getItem(name));
  return {
    peek,
    load() {
      const snapshot = peek();
      known = headerOf(snapshot);
      return snapshot;
    },
    save(snapshot) {
      const found = headerOf(peek());
      if (found !== undefined && found !== known) throw conflict(name);
      attempt(() => storage.setItem(name, snapshot));
      known = headerOf(snapshot);
    },
    clear: () => attempt(() => storage.removeItem(name)),
  };
}
