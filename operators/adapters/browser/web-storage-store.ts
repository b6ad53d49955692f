import { check } from '../../../src/model/checks';
import type { ClearableStore } from '../../../src/state/store';
import { conflict, storageFailure } from './store-errors';
import { pageEventsOf } from './store-events';
import { slotsIn } from './web-storage-slots';

/**
 * Keeps the checkpoint in `sessionStorage` or `localStorage`, which suits small state.
 * Each live tab has a checkpoint of its own, and a new page takes over one that no live tab holds.
 */
export function webStorageStore(storage: Storage, name: string): ClearableStore {
  check(typeof storage?.getItem === 'function', 'storage', 'sessionStorage or localStorage', storage);
  check(typeof name === 'string' && name, 'name', 'some text', name);
  const slots = slotsIn(storage, name);
  /** What this store last loaded or saved, and where. */
  let known: { key: string; text: string | null } | undefined;

  function attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw storageFailure(name, error);
    }
  }

  const textAt = (key: string) => attempt(() => storage.getItem(key) ?? null);
  const savedElsewhere = () => slots.withOwn((key) => key !== known?.key || textAt(key) !== known.text);

  function saveAt(key: string, text: string): void {
    const found = textAt(key);
    if (found !== null && found !== known?.text) throw conflict(name);
    attempt(() => storage.setItem(key, text));
    known = { key, text };
    slots.noteSave?.(key);
  }

  return {
    ...pageEventsOf(savedElsewhere, slots.letGoLast),
    peek: () => slots.withOwn(textAt),
    load: () => slots.withOwn((key) => (known = { key, text: textAt(key) }).text),
    // A save belongs where its state was loaded from.
    save: (text) => (known ? saveAt(known.key, text) : slots.withOwn((key) => saveAt(key, text))),
    clear() {
      attempt(() => slots.clear());
      if (known) known.text = null;
    },
  };
}
