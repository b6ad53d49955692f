import type { ClearableStore } from '../../../src/state/store';
import { check } from '../../../src/model/checks';
import { conflict, storageFailure } from './store-errors';

const DATABASE = 'rxjs-windowing';
const TABLE = 'checkpoints';

/**
 * A save deletes the revision that this tab knows and adds a new one. Names are unique, so the add fails if another
 * tab's revision is there. That needs no read, for which a page that is going has no time.
 */
interface Row {
  revision: string;
  name: string;
  snapshot: string;
}

/** Keeps the snapshot in IndexedDB, in pages and workers. A save fails if another tab has saved since this one loaded. */
export function indexedDbStore(name: string): ClearableStore {
  check(typeof name === 'string' && name, 'name', 'some text', name);
  let database: IDBDatabase | undefined;
  let revision = '';

  async function transact<T>(
    mode: IDBTransactionMode,
    work: (table: IDBObjectStore) => IDBRequest<T>,
  ): Promise<T> {
    try {
      // Once the database is open, nothing is awaited before the transaction is on its way.
      database ??= await openDatabase(() => (database = undefined));
      const transaction = database.transaction(TABLE, mode);
      const request = work(transaction.objectStore(TABLE));
      return await new Promise((resolve, reject) => {
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () =>
          reject(request.error?.name === 'ConstraintError' ? request.error : transaction.error);
      });
    } catch (error) {
      throw (error as Error | null)?.name === 'ConstraintError'
        ? conflict(name)
        : storageFailure(name, error);
    }
  }

  const read = () => transact<Row | undefined>('readonly', (table) => table.index('name').get(name));
  return {
    peek: async () => (await read())?.snapshot,
    async load() {
      const row = await read();
      revision = row?.revision ?? '';
      return row?.snapshot;
    },
    async save(snapshot) {
      const row: Row = { revision: crypto.getRandomValues(new Uint32Array(4)).join('-'), name, snapshot };
      await transact('readwrite', (table) => {
        table.delete(revision);
        const request = table.add(row);
        // Left to commit by itself, a transaction dies with its page.
        table.transaction.commit();
        return request;
      });
      revision = row.revision;
    },
    async clear() {
      await transact('readwrite', (table) => {
        const request = table.index('name').getKey(name);
        request.onsuccess = () => request.result !== undefined && table.delete(request.result);
        return request;
      });
    },
  };
}

function openDatabase(onClose: () => void): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () =>
      request.result
        .createObjectStore(TABLE, { keyPath: 'revision' })
        .createIndex('name', 'name', { unique: true });
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      const database = request.result;
      database.onclose = database.onversionchange = () => (database.close(), onClose());
      resolve(database);
    };
  });
}
