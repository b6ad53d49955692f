import { onPageReturn } from './page-events';
import { conflict, storageFailure } from './store-errors';

const DATABASE = 'rxjs-windowing';
const TABLE = 'checkpoints';

/** Errors that a new connection would meet again. */
const LASTING_ERRORS = ['ConstraintError', 'QuotaExceededError', 'SecurityError', 'VersionError'];

/** A connection to the table of checkpoints, which opens when it is needed, and again when it has died. */
export class CheckpointDatabase {
  readonly #name: string;
  #connection: IDBDatabase | undefined;
  #opening: Promise<IDBDatabase> | undefined;

  /** `name` is that of the checkpoint, for errors. */
  constructor(name: string) {
    this.#name = name;
  }

  /** Firefox never answers a page that went into the back/forward cache meanwhile, so that asks again on its return. */
  read<T>(work: (table: IDBObjectStore) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const ask = () => this.#transact('readonly', work).then(resolve, reject).then(stopListening);
      const stopListening = () => listening.unsubscribe();
      const listening = onPageReturn(() => {
        this.#opening = undefined;
        void ask();
      });
      void ask();
    });
  }

  write<T>(work: (table: IDBObjectStore) => T): Promise<T> {
    return this.#transact('readwrite', work);
  }

  #transact<T>(mode: IDBTransactionMode, work: (table: IDBObjectStore) => T): Promise<T> {
    return this.#tryTwice(mode, work).catch((error: Error | null) => {
      throw error?.name === 'ConstraintError' ? conflict(this.#name) : storageFailure(this.#name, error);
    });
  }

  /**
   * Runs `work` in a transaction, and gives what it returned once that is complete. On an open connection it starts
   * synchronously. Safari's connections die with no `close` event, so after a failure `work` runs once more on a new
   * one, and must do no harm if the first run took effect after all.
   */
  async #tryTwice<T>(mode: IDBTransactionMode, work: (table: IDBObjectStore) => T): Promise<T> {
    const connection = this.#connection ?? (await this.#open());
    try {
      return await runTransaction(connection, mode, work);
    } catch (error) {
      if (LASTING_ERRORS.includes((error as Error | null)?.name ?? '')) throw error;
      this.#close(connection);
      return runTransaction(this.#connection ?? (await this.#open()), mode, work);
    }
  }

  #open(): Promise<IDBDatabase> {
    this.#opening ??= openDatabase()
      .then((connection) => {
        connection.onclose = connection.onversionchange = () => this.#close(connection);
        this.#connection = connection;
        return connection;
      })
      .finally(() => (this.#opening = undefined));
    return this.#opening;
  }

  #close(connection: IDBDatabase): void {
    connection.close();
    if (this.#connection === connection) this.#connection = undefined;
  }
}

function openDatabase(): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    // The version stays 1, since a higher one would lock out the tabs that still run an older release.
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () =>
      request.result
        .createObjectStore(TABLE, { keyPath: 'revision' })
        .createIndex('name', 'name', { unique: true });
    request.onerror = () => reject(request.error);
    request.onsuccess = () => resolve(request.result);
  });
}

function runTransaction<T>(
  connection: IDBDatabase,
  mode: IDBTransactionMode,
  work: (table: IDBObjectStore) => T,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const transaction = connection.transaction(TABLE, mode);
    let firstError: DOMException | null = null;
    // A transaction that was told to commit may report an abort, and leave the cause with its request.
    transaction.onerror = ({ target }) => (firstError ??= (target as IDBRequest).error);
    transaction.onabort = () =>
      reject(firstError && firstError.name !== 'AbortError' ? firstError : transaction.error);
    try {
      const result = work(transaction.objectStore(TABLE));
      transaction.oncomplete = () => resolve(result);
    } catch (error) {
      reject(error);
      // Or else the requests that were made so far would commit.
      transaction.abort();
    }
  });
}
