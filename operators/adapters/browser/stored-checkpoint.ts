import { warnOnce } from '../../../src/model/warn';
import type { CheckpointDatabase } from './checkpoint-database';
import {
  appended,
  deleteRows,
  findHead,
  findHeads,
  findRows,
  piecesOf,
  writeRows,
  type Change,
  type Head,
} from './checkpoint-rows';
import { LastSaves, slotsBeingSaved, type StartedSave } from './last-saves';
import { isPageHidden } from './page-events';
import { isSlotOf } from './slots';

interface RunningSave extends StartedSave {
  readonly done: Promise<void>;
  /** Settles `done` without word from the transaction. */
  settle(outcome?: Promise<void>): void;
}

/** The slots of a store that hold something. The one that was saved longest ago comes first, so that none is left behind. */
export async function storedSlots(database: CheckpointDatabase, store: string): Promise<string[]> {
  const { result: heads } = await database.read((table) => findHeads(table, store));
  const names = heads.sort((a, b) => (a.revision < b.revision ? -1 : 1)).map(({ name }) => name);
  return [...names.filter((name) => isSlotOf(store, name)), ...slotsBeingSaved(store)];
}

export function clearSlots(database: CheckpointDatabase, store: string): Promise<void> {
  for (const slot of slotsBeingSaved(store)) new LastSaves(slot).clear();
  return database.write((table) => {
    const request = findHeads(table, store);
    request.onsuccess = () => {
      for (const head of request.result) if (isSlotOf(store, head.name)) deleteRows(table, head);
    };
  });
}

/** One named checkpoint, and what this tab knows of it. */
export class StoredCheckpoint {
  readonly name: string;
  readonly #lastSaves: LastSaves;
  readonly #database: CheckpointDatabase;
  /** The head that was last read or written here. */
  #known: Head | undefined;
  /** In the order of their start. Each builds on the one before. */
  #running: RunningSave[] = [];

  constructor(database: CheckpointDatabase, name: string) {
    this.#database = database;
    this.name = name;
    this.#lastSaves = new LastSaves(name);
  }

  async read(): Promise<string[] | undefined> {
    const found = await this.#find(findRows);
    this.#known = found.head;
    return piecesOf(found);
  }

  async peek(): Promise<string[] | undefined> {
    return piecesOf(await this.#find(findRows));
  }

  async append(pieces: readonly string[]): Promise<void> {
    const base = this.#running.at(-1)?.change.head ?? this.#known;
    if (!base) throw nothingToAppendTo();
    return this.write(appended(base, pieces));
  }

  write(change: Change): Promise<void> {
    const earlier = this.#running.at(-1);
    const base = (earlier?.change.head ?? this.#known)?.revision ?? '';
    let settle!: RunningSave['settle'];
    const done = new Promise<void>((resolve, reject) => {
      settle = resolve;
      this.#writeAfter(earlier, { base, change }).then(resolve, reject);
    }).finally(() => {
      this.#running = this.#running.filter((save) => save.done !== done);
      this.#lastSaves.forget(change);
    });
    this.#running.push({ base, change, done, settle });
    if (isPageHidden()) this.#lastSaves.keep(this.#running);
    return done;
  }

  /** Another tab has taken the checkpoint over, so no save of this one is waited for. */
  abandon(): void {
    for (const save of this.#running) save.settle();
  }

  /** Firefox never tells a cached page how its last saves ended, so this also settles those, by what it finds. */
  async savedElsewhere(): Promise<boolean> {
    const { result: head } = await this.#find(findHead);
    const unheard = this.#running.splice(0);
    const lastWritten = unheard.findIndex(({ change }) => change.head.revision === head?.revision);
    const isOwn = lastWritten >= 0 || head?.revision === this.#known?.revision;
    if (isOwn) this.#known = head;
    unheard.forEach((save, i) => save.settle(isOwn && i > lastWritten ? this.write(save.change) : undefined));
    return !isOwn;
  }

  /** Reads, after it has finished the saves that a page could not. Each applies only to the head that it was made for. */
  async #find<T>(find: (table: IDBObjectStore, name: string) => T): Promise<T> {
    for (const { base, change } of this.#lastSaves.find()) {
      const finishing = this.#database.write((table) => {
        const request = findHead(table, this.name);
        request.onsuccess = () => {
          if ((request.result?.revision ?? '') === base) writeRows(table, base, change);
        };
      });
      // If there is no room for it, the checkpoint before it must still open.
      await finishing.catch((cause) => warnOnce(`The last save of an earlier page was lost: ${cause}`));
      this.#lastSaves.forget(change);
    }
    return this.#database.read((table) => find(table, this.name));
  }

  async #writeAfter(earlier: RunningSave | undefined, { base, change }: StartedSave): Promise<void> {
    const writing = this.#database.write((table) => writeRows(table, base, change));
    const [before, written] = await Promise.allSettled([earlier?.done, writing]);
    // On top of a failed save this one meets an unknown head, which would pass for another writer's.
    if (written.status === 'rejected') throw before.status === 'rejected' ? before.reason : written.reason;
    this.#known = change.head;
    const baseWasThere = written.value.result > 0 && before.status === 'fulfilled';
    if (!change.replacesParts && !baseWasThere) throw nothingToAppendTo();
  }
}

function nothingToAppendTo(): Error {
  const error = new Error('The store was cleared');
  return Object.assign(error, { code: 'ENOENT' });
}
