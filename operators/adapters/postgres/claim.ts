import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientBase, Pool } from 'pg';
import { show } from '../../../src/model/checks';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import * as table from './checkpoint-table';
import { Connection } from './connection';
import { writeGuarded, type SinkWrite } from './write-guarded';

/** The server takes a moment to notice that a job was killed, so its successor tries for two seconds. */
const LOCK_TRIES = 40;
const LOCK_PAUSE_MS = 50;

/** One run's hold on a name. It saves through the connection that has the lock, so a successor finds every commit settled. */
export class Claim {
  /** What the next save is to commit as well. */
  readonly enlisted: SinkWrite[] = [];
  /** Each save adds a part with a higher number, so this tells whether the checkpoint is still this run's. */
  private lastPart = 0;

  private constructor(
    private readonly connection: Connection,
    private readonly name: string,
  ) {}

  static async take(pool: Pool, name: string): Promise<Claim> {
    const connection = await Connection.open(pool);
    try {
      // A role that may not create tables is refused even one that exists.
      if (!(await table.hasTable(connection.client))) await connection.transaction(table.createTable);
      await lock(connection.client, name);
      return new Claim(connection, name);
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  async read(): Promise<Iterable<string> | undefined> {
    const { text, lastPart } = await table.selectParts(this.connection.client, this.name);
    this.lastPart = lastPart;
    return text;
  }

  async save(pieces: readonly string[], how: 'replace' | 'append'): Promise<void> {
    const { name, enlisted } = this;
    let { lastPart } = this;
    await this.connection.transaction(async (client) => {
      if (!(await table.lockHolder(client, name))?.isOwn) throw lockLost(name);
      if ((await table.selectLastPart(client, name)) !== lastPart) throw changedByAnother(name);
      if (how === 'replace') await table.deleteParts(client, name);
      lastPart = await table.insertParts(client, name, lastPart, pieces);
      await writeGuarded(client, enlisted);
    });
    this.lastPart = lastPart;
    enlisted.length = 0;
  }

  clear(): Promise<void> {
    return table.deleteParts(this.connection.client, this.name);
  }

  release(): Promise<void> {
    return this.connection.close();
  }
}

async function lock(client: ClientBase, name: string): Promise<void> {
  for (let tries = 0; tries < LOCK_TRIES; tries++) {
    if (await table.tryLock(client, name)) return;
    await sleep(LOCK_PAUSE_MS);
  }
  throw inUse(name, (await table.lockHolder(client, name))?.pid);
}

export function inUse(name: string, serverProcess?: number): CheckpointError {
  const holder = serverProcess ? `, whose connection has the pid ${serverProcess} in pg_stat_activity` : '';
  return new CheckpointError(
    'conflict',
    `The checkpoint ${show(name)} is in use by another job${holder}. Stop that one, or give each job a name of its own`,
  );
}

function lockLost(name: string): CheckpointError {
  return new CheckpointError(
    'conflict',
    `The lock on the checkpoint ${show(name)} has been lost, so nothing was saved. ` +
      'It needs a session of its own: connect directly, or through a pooler in session mode',
  );
}

function changedByAnother(name: string): CheckpointError {
  return new CheckpointError(
    'conflict',
    `The checkpoint ${show(name)} in ${table.TABLE} has been changed since this job loaded it, so nothing was saved`,
  );
}
