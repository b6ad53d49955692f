import { DAY } from '../../../../src/model/duration';
import { timeInId, type Batch } from './batch';

const ALL_BATCHES = 'rxjs-windowing:batch:';
/** In place of a batch's first event. It is shorter than any, so a full storage takes it too. */
const DONE = '';

/**
 * The batches of one queue in `localStorage`, whose writes are synchronous and so outlast a page that is going.
 * Each event has a key, `rxjs-windowing:batch:<name>:<id>:<index>`, so that storing one never rewrites the others.
 * Nothing here throws: without a name, or where storage is full or forbidden, the shelf just takes nothing.
 */
export class Shelf {
  readonly #name: string | false;
  readonly #maxBytes: number;
  readonly #prefix: string;
  readonly #retryKey: string;
  /** The bytes of all queues. They are counted again once anyone else has changed the number of `items` in storage. */
  #usage: { bytes: number; items: number } | undefined;

  constructor(name: string | false, maxBytes = 0) {
    this.#name = name;
    this.#maxBytes = maxBytes;
    this.#prefix = `${ALL_BATCHES}${name}:`;
    this.#retryKey = `rxjs-windowing:retry-at:${name}`;
  }

  /** Stores the next event of a batch, if all queues together stay within `maxBytes`. It tells whether it did. */
  put({ id, events }: Batch, json: string): boolean {
    return this.#use(false, (storage) => {
      const key = this.#keyOf(id, events.length);
      if (this.#usage?.items !== storage.length)
        this.#usage = { bytes: bytesOfBatches(storage), items: storage.length };
      const bytes = this.#usage.bytes + bytesOf(key, json);
      // Without its first event, the rest of a batch would never be found.
      if (bytes > this.#maxBytes || (events.length > 0 && !this.has(id))) return false;
      storage.setItem(key, json);
      this.#usage = { bytes, items: storage.length };
      return true;
    });
  }

  /** It counts anew, since other tabs may have added as many items as they removed. */
  isOverfull(): boolean {
    this.#usage = undefined;
    return this.#use(0, bytesOfBatches) > this.#maxBytes;
  }

  putStarts({ id, starts }: Batch): void {
    if (this.has(id)) this.#write(this.#keyOf(id, 'starts'), starts.join());
  }

  has(id: string): boolean {
    return !!this.#read(this.#keyOf(id, 0));
  }

  get(id: string, now: number): Batch {
    const events = this.has(id) ? this.#textsOf(id) : [];
    const starts = (this.#read(this.#keyOf(id, 'starts')) ?? '0').split(',').map(Number);
    const areSound = starts.every((start, i) => start >= 0 && start < (starts[i + 1] ?? events.length));
    const openedAt = timeInId(id) ?? now;
    return { id, openedAt, events, starts: areSound ? starts : [0], stored: true, failures: 0 };
  }

  /** A tab may be killed between any two steps. What it leaves is marked as done, and can still be found. */
  remove(id: string): void {
    const count = this.#textsOf(id).length;
    if (count > 1) this.#write(this.#keyOf(id, 0), DONE);
    this.#delete(this.#keyOf(id, 'starts'));
    for (let index = count - 1; index >= 0; index--) this.#delete(this.#keyOf(id, index));
  }

  clear(): void {
    for (const id of this.ids()) this.remove(id);
    this.#delete(this.#retryKey);
  }

  /** Removes the batches of other names that were opened before `time`, as those of a user who never came back. */
  removeAbandoned(time: number): void {
    for (const key of this.#use([], keysOfBatches)) {
      const id = key.split(':').at(-2)!;
      if (!key.startsWith(this.#keyOf(id, '')) && (timeInId(id) ?? time) < time) this.#delete(key);
    }
  }

  /** From the oldest batch to the newest. */
  ids(): string[] {
    return this.#use([], keysOfBatches)
      .flatMap((key) => this.idAt(key) ?? [])
      .sort();
  }

  /** The id of the batch whose first event has this key, if there is one. */
  idAt(key: string | null): string | undefined {
    if (!key?.startsWith(this.#prefix)) return undefined;
    return /^([^:]+):0$/.exec(key.slice(this.#prefix.length))?.[1];
  }

  putRetryTime(time: number): void {
    if (!(Number(this.#read(this.#retryKey)) > time)) this.#write(this.#retryKey, `${time}`);
  }

  /** When the server will take requests again, or 0. A time over a day ahead is from a clock that was wrong. */
  retryTime(now: number): number {
    const time = Number(this.#read(this.#retryKey));
    if (time > now && time <= now + DAY) return time;
    if (time !== 0) this.#delete(this.#retryKey);
    return 0;
  }

  #textsOf(id: string): string[] {
    const texts: string[] = [];
    for (;;) {
      const text = this.#read(this.#keyOf(id, texts.length));
      if (typeof text !== 'string') return texts;
      texts.push(text);
    }
  }

  #keyOf(id: string, field: number | string): string {
    return `${this.#prefix}${id}:${field}`;
  }

  #read(key: string): string | null {
    return this.#use(null, (storage) => storage.getItem(key));
  }

  #write(key: string, text: string): void {
    this.#use(undefined, (storage) => storage.setItem(key, text));
  }

  #delete(key: string): void {
    this.#usage = undefined;
    this.#use(undefined, (storage) => storage.removeItem(key));
  }

  #use<T>(fallback: T, work: (storage: Storage) => T): T {
    try {
      return this.#name ? work(localStorage) : fallback;
    } catch {
      return fallback;
    }
  }
}

function keysOfBatches(storage: Storage): string[] {
  const keys = Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? '');
  return keys.filter((key) => key.startsWith(ALL_BATCHES));
}

function bytesOfBatches(storage: Storage): number {
  return keysOfBatches(storage).reduce((sum, key) => sum + bytesOf(key, storage.getItem(key) ?? ''), 0);
}

/** Storage holds UTF-16. */
function bytesOf(key: string, text: string): number {
  return 2 * (key.length + text.length);
}
