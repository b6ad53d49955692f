import { filter, merge, Subject, type Observable } from 'rxjs';
import { writeValue } from '../../../../src/state/format/lines';
import { ColumnReader } from '../../../../src/state/format/read-column';
import { globalEvents } from '../page-events';
import { randomId } from '../random-id';
import { storageFailure } from '../store-errors';

/** One stored input. Its key holds all but its value. */
export interface LogEntry {
  readonly key: string;
  readonly time: number;
  /** The subscription that wrote it. */
  readonly writer: string;
  /** Rises with each input of that writer, and so does `time`. */
  readonly sequence: number;
}

/** The longest that one tab's write to `localStorage` is taken to need to reach another. */
export const SETTLING_TIME = 250;

/** A page gets no `storage` event for its own writes. */
const keysWrittenHere = /* @__PURE__ */ new Subject<string>();

/**
 * The inputs of all tabs that are in no checkpoint yet. They are in `localStorage`, whose writes are synchronous and so
 * outlast a page that closes or crashes. Each has a key of its own, since no write there is atomic with a read.
 */
export class InputLog<T> {
  readonly #name: string;
  readonly #prefix: string;
  readonly #writer = randomId();
  #sequence = 0;
  #time = 0;

  constructor(name: string) {
    this.#name = name;
    this.#prefix = `rxjs-windowing:input:${name}:`;
  }

  /** Emits when any tab has added an input. */
  additions(): Observable<unknown> {
    const isOurs = (key: string | null) => !!key?.startsWith(this.#prefix);
    return merge(
      keysWrittenHere.pipe(filter(isOurs)),
      globalEvents<StorageEvent>('storage').pipe(filter(({ key, newValue }) => isOurs(key) && !!newValue)),
    );
  }

  add(input: T): void {
    this.#time = Math.max(this.#time, Date.now());
    const key = `${this.#prefix}${this.#time}:${this.#writer}:${++this.#sequence}`;
    const text = writeValue(input);
    this.#withStorage((storage) => storage.setItem(key, text));
    keysWrittenHere.next(key);
  }

  /** In the order in which they happened. */
  entries(): LogEntry[] {
    const entries = this.#withStorage(Object.keys).flatMap((key) => this.#parse(key) ?? []);
    return entries.sort((a, b) => a.time - b.time || a.sequence - b.sequence);
  }

  /** Gives nothing if the program has cleared the storage meanwhile. */
  inputAt({ key }: LogEntry): [T] | [] {
    const text = localStorage.getItem(key);
    return text === null ? [] : (new ColumnReader().read(JSON.parse(text), 1) as [T]);
  }

  remove({ key }: LogEntry): void {
    localStorage.removeItem(key);
  }

  /** How long the oldest input has waited to be saved. */
  longestWait(): number {
    const [oldest] = this.entries();
    return oldest ? Date.now() - oldest.time : 0;
  }

  #parse(key: string): LogEntry | undefined {
    const match =
      key.startsWith(this.#prefix) && /^(\d+):([\w-]+):(\d+)$/.exec(key.slice(this.#prefix.length));
    return match ? { key, time: +match[1], writer: match[2], sequence: +match[3] } : undefined;
  }

  #withStorage<R>(work: (storage: Storage) => R): R {
    try {
      return work(localStorage);
    } catch (error) {
      throw storageFailure(this.#name, error);
    }
  }
}
