import { check } from '../../../src/model/checks';
import { withChangeLog } from '../../../src/state/change-log';
import { CheckpointError } from '../../../src/state/checkpoint-error';
import { forPages, nothingToAppendTo } from '../../../src/state/page-store';
import type { ClearableStore } from '../../../src/state/store';
import { CheckpointDatabase } from './checkpoint-database';
import {
  appended,
  deleteRows,
  findHead,
  findRows,
  piecesOf,
  wholePieces,
  wholeText,
  writeRows,
  type Change,
  type Head,
} from './checkpoint-rows';
import { conflict, storageFailure } from './store-errors';
import { onReturnAsking } from './store-return';

/**
 * Keeps the checkpoint in IndexedDB, in pages and workers. After a first whole save, it writes only what changed.
 * A save fails if another tab has saved since this one loaded.
 *
 * @example
 * checkpointed(section, { store: indexedDbStore('visit'), every: '5s', on: pageHidden() });
 */
export function indexedDbStore(name: string): ClearableStore {
  check(typeof name === 'string' && name, 'name', 'some text', name);
  const stored = new StoredCheckpoint(name);
  const store: ClearableStore = {
    load: async () => asOneText(name, await stored.read()),
    peek: async () => asOneText(name, await stored.peek()),
    save: async (text) => stored.write(wholeText(name, text)),
    clear: () => stored.clear(),
  };
  withChangeLog(store, {
    read: () => stored.read(),
    peek: () => stored.peek(),
    replace: async (pieces) => stored.write(wholePieces(name, pieces)),
    append: (pieces) => stored.append(pieces),
  });
  return forPages(store, { onReturn: onReturnAsking(() => stored.savedElsewhere()), overlapsSaves: true });
}

interface RunningSave {
  readonly head: Head;
  readonly done: Promise<void>;
}

/** One named checkpoint, and what this tab knows of it. */
class StoredCheckpoint {
  readonly #name: string;
  readonly #database = new CheckpointDatabase();
  /** The head that was last read or written here. */
  #known: Head | undefined = undefined;
  /** The last save to start, until it ends. The next one builds on it. */
  #running: RunningSave | undefined = undefined;

  constructor(name: string) {
    this.#name = name;
  }

  async read(): Promise<string[] | undefined> {
    const found = await this.#transact('readonly', (table) => findRows(table, this.#name));
    this.#known = found.head;
    return piecesOf(found);
  }

  async peek(): Promise<string[] | undefined> {
    return piecesOf(await this.#transact('readonly', (table) => findRows(table, this.#name)));
  }

  async append(pieces: readonly string[]): Promise<void> {
    const base = this.#running?.head ?? this.#known;
    if (!base) throw nothingToAppendTo();
    return this.write(appended(base, pieces));
  }

  write(change: Change): Promise<void> {
    const done = this.#writeAfter(this.#running, change).finally(() => {
      if (this.#running?.done === done) this.#running = undefined;
    });
    this.#running = { head: change.head, done };
    return done;
  }

  async clear(): Promise<void> {
    await this.#transact('readwrite', (table) => deleteRows(table, this.#name));
    this.#known = undefined;
  }

  async savedElsewhere(): Promise<boolean> {
    // A failed save has been reported to the one who asked for it.
    await this.#running?.done.catch(() => {});
    const { result: head } = await this.#transact('readonly', (table) => findHead(table, this.#name));
    return head?.revision !== this.#known?.revision;
  }

  async #writeAfter(earlier: RunningSave | undefined, change: Change): Promise<void> {
    const base = earlier?.head ?? this.#known;
    const writing = this.#transact('readwrite', (table) => writeRows(table, base?.revision ?? '', change));
    const [before, written] = await Promise.allSettled([earlier?.done, writing]);
    // On top of a failed save this one meets an unknown head, which would pass for another tab's.
    if (written.status === 'rejected') throw before.status === 'rejected' ? before.reason : written.reason;
    this.#known = change.head;
    const baseWasThere = written.value.result > 0 && before.status === 'fulfilled';
    if (!change.replacesParts && !baseWasThere) throw nothingToAppendTo();
  }

  async #transact<T>(mode: IDBTransactionMode, work: (table: IDBObjectStore) => T): Promise<T> {
    try {
      return await this.#database.transact(mode, work);
    } catch (error) {
      const isConflict = (error as Error | null)?.name === 'ConstraintError';
      throw isConflict ? conflict(this.#name) : storageFailure(this.#name, error);
    }
  }
}

function asOneText(name: string, pieces: string[] | undefined): string | undefined {
  try {
    return pieces?.join('');
  } catch (cause) {
    const message =
      `The checkpoint "${name}" is too long for one string. ` +
      'Give the store to checkpointed() with its own load and save, so that it is read in pieces';
    throw new CheckpointError('tooLarge', message, { cause });
  }
}
