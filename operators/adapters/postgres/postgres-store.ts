import type { Pool } from 'pg';
import { check } from '../../../src/model/checks';
import type { Store, TextPieces } from '../../../src/state/store';
import { hasTable, selectParts } from './checkpoint-table';
import { Claim, inUse } from './claim';
import type { SinkWrite } from './write-guarded';

/** What {@link postgresStore} gives. */
export interface PostgresStore extends Store {
  /** The checkpoint's text, also while a job has it. */
  peek(): Promise<TextPieces | undefined>;
  /** Deletes the checkpoint, and none of the rows that sinks have written. It is refused while a job has it. */
  clear(): Promise<void>;
}

/** PostgreSQL refuses a NUL, and half a surrogate pair would reach it as another character. */
const NAME = /^[^\0\p{Surrogate}]{1,200}$/u;

/**
 * Keeps a checkpoint under `name` in the table `rxjs_windowing_checkpoints`, which it creates, for one job at a time.
 * A save writes what has changed, in one transaction with the rows of each {@link postgresSink} on this store.
 *
 * @example
 * const store = postgresStore(new pg.Pool(), 'billing');
 */
export function postgresStore(pool: Pool, name: string): PostgresStore {
  // The value is not shown, since it may hold a password.
  if (typeof pool?.connect !== 'function' || !pool.options?.max)
    throw new TypeError("postgresStore's first argument must be a Pool of pg, as from new pg.Pool()");
  const isName = typeof name === 'string' && NAME.test(name);
  check(isName, "A postgresStore's name", 'a text of 1 to 200 characters, with no NUL', name);
  pool.off('error', outliveIdleClient).on('error', outliveIdleClient);
  return new TableStore(pool, name);
}

/** With no listener, an idle client's error ends the process. The pool has dropped that client, so nothing is to do. */
function outliveIdleClient(): void {}

export class TableStore implements PostgresStore {
  private claim: Claim | undefined = undefined;
  /** The runs that have called `read` and not yet `release`, which those that were refused do too. */
  private runs = 0;

  constructor(
    private readonly pool: Pool,
    private readonly name: string,
  ) {}

  async read(): Promise<TextPieces | undefined> {
    if (this.runs++) throw inUse(this.name);
    this.claim = await Claim.take(this.pool, this.name);
    return this.claim.read();
  }

  async replace(pieces: readonly string[]): Promise<void> {
    await this.claimed().save(pieces, 'replace');
  }

  async append(pieces: readonly string[]): Promise<void> {
    await this.claimed().save(pieces, 'append');
  }

  /** Has the next save run `write` in its transaction. */
  enlist(write: SinkWrite): void {
    this.claimed().enlisted.push(write);
  }

  async release(): Promise<void> {
    if (!this.runs || --this.runs) return;
    const { claim } = this;
    this.claim = undefined;
    await claim?.release();
  }

  async peek(): Promise<TextPieces | undefined> {
    return (await hasTable(this.pool)) ? (await selectParts(this.pool, this.name)).text : undefined;
  }

  async clear(): Promise<void> {
    const claim = await Claim.take(this.pool, this.name);
    await claim.clear().finally(() => claim.release());
  }

  private claimed(): Claim {
    if (!this.claim) throw new Error('A postgresStore saves only between its read and its release');
    return this.claim;
  }
}
