import type { Change } from './checkpoint-rows';
import { isSlotOf } from './slots';
import { tryStorage } from './try-storage';

/** A save, and the revision of the head that it replaces. That is empty if there was none. */
export interface StartedSave {
  readonly base: string;
  readonly change: Change;
}

/** In characters. It leaves most of `localStorage` to the page. */
const LONGEST = 1_000_000;

const PREFIX = 'rxjs-windowing:saving:';

/** A slot whose first save was cut short is known only by its copy. */
export function slotsBeingSaved(store: string): string[] {
  const keys = tryStorage('localStorage', Object.keys) ?? [];
  return keys.filter((key) => isSlotOf(PREFIX + store, key)).map((key) => key.slice(PREFIX.length));
}

/**
 * Chromium may abort the transactions of a page that is going, even after `commit`. So while a hidden page's saves
 * run, a copy of them is in `localStorage`, which is synchronous, and the next page to read finishes them.
 */
export class LastSaves {
  readonly #key: string;

  constructor(name: string) {
    this.#key = PREFIX + name;
  }

  keep(saves: readonly StartedSave[]): void {
    const texts = saves.flatMap(({ change }) => [
      change.head.snapshot,
      ...change.parts.map(({ text }) => text),
    ]);
    if (texts.reduce((length, text) => length + text.length, 0) > LONGEST) return;
    const copy = JSON.stringify(saves.map(({ base, change }) => ({ base, change })));
    tryStorage('localStorage', (storage) => storage.setItem(this.#key, copy));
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
