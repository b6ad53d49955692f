import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { from, lastValueFrom, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { feed, insertNumbers, numbersIn, sharedPostgres, upTo } from './postgres/support.js';

const server = await sharedPostgres();
const until = (check) => vi.waitFor(check, { timeout: 60_000 });
const textOf = (pieces) => pieces && [...pieces].join('');

async function numbersDatabase() {
  const database = await server.newDatabase();
  await database.query('create table numbers (n int)');
  return database;
}

function copy(store, numbers, options) {
  const sink = postgresSink(store, insertNumbers);
  return w.runJob({ sources: { numbers }, pipeline: ({ numbers }) => numbers, sink, store, ...options });
}

/** A job that has saved the number 1, and waits for more. */
async function runningJob(database, store) {
  const { source, push, end } = feed();
  const job = copy(store, source, { every: 1 });
  onTestFinished(() => job.stop().catch(() => {}));
  push(1);
  await until(async () => expect(await numbersIn(database)).toEqual([1]));
  return { ...job, push, end };
}

describe('the text', () => {
  it.each(['UTF8', 'LATIN1', 'SQL_ASCII'])('comes back as it was from a database in %s', async (encoding) => {
    const database = await server.newDatabase(`encoding '${encoding}' template template0`);
    const store = postgresStore(database.newPool(), 'job');
    const pieces = ['\ufeffa\0\\x00', '', '千😀'.repeat(400_000), "'); --"];
    expect(await store.read()).toBeUndefined();
    await store.replace(['gone']);
    await store.replace(pieces);
    await store.append(['é', '\n']);
    await store.release();
    expect(textOf(await store.peek()) === `${pieces.join('')}é\n`).toBe(true);
    expect(await database.query('select count(*)::int from rxjs_windowing_checkpoints')).toEqual([
      { count: 4 },
    ]);
  });

  it('keeps keys that PostgreSQL could not hold as text, also for checkpointed', async () => {
    const store = postgresStore((await server.newDatabase()).newPool(), 'job');
    const keys = ['a\0b', '\ud800', '\udc00', '\ufffd'];
    const counts = (values$) =>
      values$.pipe(
        w.eventTime(() => 0),
        w.keyedWindow((key) => key, w.tumbling(10)),
        w.aggregateWindow(w.countOf()),
        w.values(),
      );
    const run = (values, onEnd) =>
      lastValueFrom(from(values).pipe(w.checkpointed(counts, { store, onEnd }), toArray()));
    await run(keys, 'pause');
    const results = await run(keys, 'finish');
    expect(results.map(({ key, value }) => [key, value])).toEqual(keys.map((key) => [key, 2]));
  });

  it('grows by what has changed', async () => {
    const database = await server.newDatabase();
    const store = postgresStore(database.newPool(), 'job');
    const { source, push } = feed();
    const job = w.runJob({
      sources: { source },
      pipeline: ({ source }) =>
        source.pipe(
          w.eventTime(() => 0),
          w.keyedWindow(() => randomBytes(16).toString('hex'), w.tumbling(10)),
          w.aggregateWindow(w.countOf()),
        ),
      sink() {},
      store,
      every: 100,
    });
    const savedThrough = async (position) => {
      await until(async () => expect(await w.savedPosition(store)).toBe(position));
      return database.query('select part, xmin, length(bytes) from rxjs_windowing_checkpoints order by part');
    };
    push(...upTo(20_000));
    const before = await savedThrough(20_000);
    push(20_001);
    const after = await savedThrough(20_001);
    await job.stop();
    expect(after.slice(0, -1)).toEqual(before);
    expect(before.reduce((sum, { length }) => sum + length, 0)).toBeGreaterThan(600_000);
    expect(after.at(-1).length).toBeLessThan(2000);
  });

  it('is cleared for one name alone', async () => {
    const database = await numbersDatabase();
    const pool = database.newPool();
    const [one, other] = [`"'; drop table numbers; -- $1 千`, 'other'].map((name) =>
      postgresStore(pool, name),
    );
    expect(await one.peek()).toBeUndefined();
    await Promise.all([copy(one, [1]).done, copy(other, [2]).done]);
    await one.clear();
    await Promise.all([copy(one, [1]).done, copy(other, [2]).done]);
    expect(await numbersIn(database)).toEqual([1, 1, 2]);
  });
});

describe('one job at a time', () => {
  it('refuses a second job and a clear, even with a pool of one, and the first goes on', async () => {
    const database = await numbersDatabase();
    const pool = database.newPool({ max: 1 });
    const store = postgresStore(pool, 'job');
    const first = await runningJob(database, store);
    const conflict = (message) => ({ code: 'conflict', message: expect.stringMatching(message) });
    await Promise.all([
      expect(copy(store, [7]).done).rejects.toMatchObject(conflict('"job" is in use by another job')),
      expect(copy(postgresStore(pool, 'job'), [7]).done).rejects.toMatchObject(conflict(/the pid \d+/)),
      expect(store.clear()).rejects.toMatchObject(conflict('in use')),
    ]);
    first.push(2);
    first.end();
    await first.done;
    expect(await numbersIn(database)).toEqual([1, 2]);
    expect(await database.query("select from pg_locks where locktype = 'advisory'")).toEqual([]);
    expect(pool.options.max).toBe(1);
  });

  it('gives each schema its own names', async () => {
    const database = await numbersDatabase();
    await database.query('create schema other');
    const inOther = database.newPool({ options: '-c search_path=other' });
    await database.query('create table other.numbers (n int)');
    await runningJob(database, postgresStore(database.newPool(), 'job'));
    await copy(postgresStore(inOther, 'job'), [5]).done;
    expect(await database.query('table other.numbers')).toEqual([{ n: 5 }]);
  });

  it('lets a job that has lost its lock commit nothing', async () => {
    const database = await numbersDatabase();
    const first = await runningJob(database, postgresStore(database.newPool(), 'job'));
    await database.query("select pg_terminate_backend(pid) from pg_locks where locktype = 'advisory'");
    const again = { read: () => [1, 2, 3], positionOf: (n) => n };
    await copy(postgresStore(database.newPool(), 'job'), again).done;
    first.push(2);
    await expect(first.done).rejects.toThrow("The connection to PostgreSQL was lost, and the job's lock");
    expect(await numbersIn(database)).toEqual([1, 2, 3]);
  });

  it('commits nothing once its session is without the lock, as behind a pooler in transaction mode', async () => {
    const database = await numbersDatabase();
    const pool = database.newPool();
    const clients = [];
    pool.on('connect', (client) => clients.push(client));
    const job = await runningJob(database, postgresStore(pool, 'job'));
    await clients[0].query('select pg_advisory_unlock_all()');
    job.push(2);
    await expect(job.done).rejects.toThrow('The lock on the checkpoint "job" has been lost');
    expect(await numbersIn(database)).toEqual([1]);
  });

  it('commits nothing once its checkpoint has been changed behind its lock', async () => {
    const database = await numbersDatabase();
    const job = await runningJob(database, postgresStore(database.newPool(), 'job'));
    await database.query('delete from rxjs_windowing_checkpoints');
    job.push(2);
    await expect(job.done).rejects.toMatchObject({ code: 'conflict' });
    expect(await numbersIn(database)).toEqual([1]);
  });
});

describe('the pool', () => {
  it('may be smaller than the number of jobs, which all create the table at once', async () => {
    const database = await numbersDatabase();
    const options = '-c default_transaction_isolation=serializable';
    const pool = database.newPool({ max: 1, options });
    const lookUp = async (n) => (await pool.query('select $1::int as n', [n])).rows[0].n;
    const pipeline = ({ numbers }) => numbers.pipe(w.mapValuesAsync(lookUp));
    await Promise.all(upTo(12).map((n) => copy(postgresStore(pool, `job ${n}`), [n], { pipeline }).done));
    expect(await numbersIn(database)).toEqual(upTo(12));
    expect(pool.listenerCount('error')).toBe(1);
  });

  it('may lose an idle client', async () => {
    const database = await numbersDatabase();
    const pool = database.newPool();
    const job = await runningJob(database, postgresStore(pool, 'job'));
    const { rows } = await pool.query('select pg_backend_pid() as pid');
    await database.query('select pg_terminate_backend($1)', [rows[0].pid]);
    await until(() => expect(pool.idleCount).toBe(0));
    job.push(2);
    job.end();
    await job.done;
    expect(await numbersIn(database)).toEqual([1, 2]);
  });

  it("commits durably and stays connected whatever the pool's settings, and leaves those alone", async () => {
    const options = '-c synchronous_commit=off -c idle_session_timeout=1h';
    const pool = (await server.newDatabase()).newPool({ options });
    const store = postgresStore(pool, 'job');
    const query =
      "select current_setting('synchronous_commit') || current_setting('idle_session_timeout') as both";
    const settingsOf = async (client) => (await client.query(query)).rows[0].both;
    const seen = [];
    await copy(store, [1], {
      sink: postgresSink(store, async (client) => seen.push(await settingsOf(client))),
    }).done;
    expect([...seen, await settingsOf(pool)]).toEqual(['on0', 'off1h']);
  });

  it('needs no right to create a table that exists', async () => {
    const database = await numbersDatabase();
    await database.query('create role clerk login; grant insert on numbers to clerk');
    const asClerk = database.newPool({ connectionString: database.url.replace('postgres@', 'clerk@') });
    const store = postgresStore(asClerk, 'job');
    await expect(copy(store, [1]).done).rejects.toThrow('permission denied for schema public');
    await postgresStore(database.newPool(), 'job').clear();
    await database.query('grant select, insert, delete on rxjs_windowing_checkpoints to clerk');
    await copy(store, [1]).done;
    expect(await numbersIn(database)).toEqual([1]);
  });

  it('says why it cannot connect', async () => {
    const database = await server.newDatabase();
    const pool = database.newPool({ connectionString: `${database.url}_missing`, max: 3 });
    const failure = /Could not connect to PostgreSQL: database "\w+" does not exist/;
    await expect(copy(postgresStore(pool, 'job'), [1]).done).rejects.toThrow(failure);
    expect(pool.options.max).toBe(3);
  });
});

describe('arguments', () => {
  it.each([undefined, 'postgres://me:secret@db', { password: 'secret' }, new pg.Client()])(
    'refuses what is no pool, and does not show it (%#)',
    (pool) =>
      expect(() => postgresStore(pool, 'job')).toThrow(/must be a Pool of pg, as from new pg.Pool\(\)$/),
  );

  it.each([undefined, 7, '', 'a\0', '\ud800', 'x'.repeat(201)])('refuses a bad name (%#)', (name) =>
    expect(() => postgresStore(new pg.Pool(), name)).toThrow("A postgresStore's name must be"),
  );
});
