import { lengthOf } from '../../../src/state/tracked-table';
import { LONG_SAVE, type Change } from './checkpoint-rows';
import { isSlotOf } from './slots';
import { tryStorage } from './try-storage';

/** A save, and the revision of the head that it replaces. That is empty if there was none. */
export interface StartedSave {
  readonly base: string;
  readonly change: Change;
}

const PREFIX = 'rxjs-windowing:saving:';

/** A slot whose first save was cut short is known only by its copy. */
export function slotsBeingSaved(store: string): string[] {
  const keys = tryStorage('localStorage', Object.keys) ?? [];
  return keys.filter((key) => isSlotOf(PREFIX + store, key)).map((key) => key.slice(PREFIX.length));
}

/**
 * When a page goes, Chromium may abort a transaction that waits behind another, even after `commit`. So while a hidden
 * page's saves run, a copy of them is in `localStorage`, which is synchronous, and the next page to read finishes them.
 */
export class LastSaves {
  readonly #key: string;

  constructor(name: string) {
    this.#key = PREFIX + name;
  }

  /** A long save is not copied, which leaves most of `localStorage` to the page. */
  keep(saves: readonly StartedSave[]): void {
    const short = saves.filter(({ change }) => lengthOf(change.parts.map(({ text }) => text)) <= LONG_SAVE);
    const copy = JSON.stringify(short.map(({ base, change }) => ({ base, change })));
    if (short.length) tryStorage('localStorage', (storage) => storage.setItem(this.#key, copy));
  }

  find(): StartedSave[] {
    return tryStorage('localStorage', (storage) => [...JSON.parse(storage.getItem(this.#key) ?? '[]')]) ?? [];
  }

  /** Removes the copy, unless it has meanwhile been replaced by one that ends with another save. */
  forget(last: Change): void {
    if (this.find().at(-1)?.change.head.revision === last.head.revision) this.clear();
  }

  clear(): void {
    tryStorage('localStorage', (storage) => storage.removeItem(this.#key));
  }
}
