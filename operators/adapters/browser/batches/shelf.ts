import type { Batch } from './batch';

/** In place of a batch's first event. It is shorter than any, so a full storage takes it too. */
const DONE = '';

/**
 * The batches of one queue in `localStorage`, whose writes are synchronous and so outlast a page that is going.
 * Each event has a key, `rxjs-windowing:batch:<name>:<id>:<index>`, so that storing one never rewrites the others.
 * Nothing here throws: without a name, or where storage is full or forbidden, the shelf just takes nothing.
 */
export class Shelf {
  readonly #name: string | undefined;
  readonly #prefix: string;

  constructor(name: string | undefined) {
    this.#name = name;
    this.#prefix = `rxjs-windowing:batch:${name}:`;
  }

  /** Stores the next event of a batch, and tells whether that worked. */
  put({ id, events }: Batch, json: string): boolean {
    return this.#use(false, (storage) => {
      storage.setItem(this.#keyOf(id, events.length), json);
      return true;
    });
  }

  get(id: string): string[] {
    const texts = this.#textsOf(id);
    return texts[0] === DONE ? [] : texts;
  }

  /** A tab may be killed between any two steps. What it leaves is marked as done, and can still be found. */
  remove(id: string): void {
    const count = this.#textsOf(id).length;
    this.#use(undefined, (storage) => {
      if (count > 1) storage.setItem(this.#keyOf(id, 0), DONE);
      for (let index = count - 1; index >= 0; index--) storage.removeItem(this.#keyOf(id, index));
    });
  }

  /** From the oldest batch to the newest. */
  ids(): string[] {
    return this.#use([], (storage) =>
      Array.from({ length: storage.length }, (_, i) => this.idAt(storage.key(i)) ?? [])
        .flat()
        .sort(),
    );
  }

  /** The id of the batch whose first event has this key, if there is one. */
  idAt(key: string | null): string | undefined {
    if (!key?.startsWith(this.#prefix)) return undefined;
    return /^([^:]+):0$/.exec(key.slice(this.#prefix.length))?.[1];
  }

  #textsOf(id: string): string[] {
    return this.#use([], (storage) => {
      const texts: string[] = [];
      for (;;) {
        const text = storage.getItem(this.#keyOf(id, texts.length));
        if (typeof text !== 'string') return texts;
        texts.push(text);
      }
    });
  }

  #keyOf(id: string, index: number): string {
    return `${this.#prefix}${id}:${index}`;
  }

  #use<T>(fallback: T, work: (storage: Storage) => T): T {
    try {
      return this.#name ? work(localStorage) : fallback;
    } catch {
      return fallback;
    }
  }
}
