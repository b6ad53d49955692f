import type { Socket } from 'node:net';
import type { ClientBase, Pool, PoolClient } from 'pg';
import { reworded } from '../../../src/runner/errors';

/**
 * The server gives up on a machine that has vanished after half a minute and not two hours, and never on one that only
 * rests. A commit is on disk when it is answered. A setting that a version does not have is left out.
 */
const CONFIGURE = `
  select set_config(name, wanted, false)
  from pg_settings join (values
    ('tcp_keepalives_idle', '15'), ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '3'),
    ('tcp_user_timeout', '30000'), ('idle_session_timeout', '0'), ('synchronous_commit', 'on')
  ) as own (name, wanted) using (name)
  where name <> 'synchronous_commit' or setting = 'off'`;

/** A connection that one run keeps to itself. It comes on top of the pool's `max`, so no pool is too small for it. */
export class Connection {
  private loss: { error: unknown } | undefined = undefined;

  private constructor(
    private readonly pool: Pool,
    readonly client: PoolClient,
  ) {
    client.on('error', (error) => (this.loss ??= { error }));
    // Otherwise a save would wait for ever for a server that has vanished. The native client has no such socket.
    (client.connection?.stream as Socket | undefined)?.setKeepAlive(true, 15_000);
  }

  static async open(pool: Pool): Promise<Connection> {
    pool.options.max++;
    // With a promise, the client would have no listener for its errors until a later turn.
    const connection = await new Promise<Connection>((resolve, reject) =>
      pool.connect((error, client) => (client ? resolve(new Connection(pool, client)) : reject(error))),
    ).catch((error) => {
      pool.options.max--;
      throw cannotConnect(error);
    });
    await connection.client.query(CONFIGURE).catch(async (error) => {
      await connection.close();
      throw error;
    });
    return connection;
  }

  async transaction(work: (client: ClientBase) => Promise<void>): Promise<void> {
    const { client } = this;
    try {
      if (this.loss) throw this.loss.error;
      // At a stricter level, the saves of two jobs would conflict over their shared table.
      await client.query('begin isolation level read committed');
      await work(client);
      await client.query('commit');
    } catch (error) {
      if (!this.loss) await client.query('rollback').catch(() => (this.loss = { error }));
      throw this.loss ? connectionLost(this.loss.error) : error;
    }
  }

  /** It is not handed on to others, since it has settings of its own. */
  async close(): Promise<void> {
    // The server would free them too, but only a moment after the run has ended.
    if (!this.loss) await this.client.query('select pg_advisory_unlock_all()').catch(() => {});
    this.pool.options.max--;
    this.client.release(true);
  }
}

function cannotConnect(error: Error & { code?: string }): Error {
  // Node gives no message when it has tried several addresses, as for localhost.
  return reworded(error, (message) => `Could not connect to PostgreSQL: ${message || error.code}`);
}

function connectionLost(error: unknown): Error {
  return reworded(
    error,
    (message) =>
      `The connection to PostgreSQL was lost, and the job's lock with it (${message}). ` +
      'Run the job again, and it goes on from the last save that committed',
  );
}
