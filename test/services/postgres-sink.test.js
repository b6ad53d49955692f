import pg from 'pg';
import { endWith, map, take } from 'rxjs';
import * as w from 'rxjs-windowing';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';
import { describe, expect, it, vi } from 'vitest';
import { cuttingProxy } from './postgres/proxy.js';
import { feed, insertNumbers, numbersIn, sharedPostgres, upTo } from './postgres/support.js';

const server = await sharedPostgres();

/** `copy` runs a job that inserts numbers into the table. */
async function setUp() {
  const database = await server.newDatabase();
  await database.query('create table numbers (n int)');
  const ownStore = postgresStore(database.newPool(), 'job');
  function copy(numbers, { write = insertNumbers, store = ownStore, ...options } = {}) {
    const sink = postgresSink(store, write);
    return w.runJob({ sources: { numbers }, pipeline: ({ numbers }) => numbers, sink, store, ...options })
      .done;
  }
  return { database, store: ownStore, copy };
}

describe('results', () => {
  it('come in order, in batches of up to 1,000, and the job reads only so far ahead of a slow database', async () => {
    const { copy } = await setUp();
    let [read, ahead] = [0, 0];
    const batches = [];
    await copy(upTo(100_500), {
      pipeline: ({ numbers }) => numbers.pipe(map((n) => (read = n))),
      async write(client, batch) {
        batches.push(batch);
        await client.query('select pg_sleep(0.002)');
        ahead = Math.max(ahead, read - batch[0]);
      },
    });
    expect(batches.flat()).toEqual(upTo(100_500));
    expect(batches.filter(({ length }) => length < 1 || length > 1000)).toEqual([]);
    expect(ahead).toBeLessThanOrEqual(20_000);
  });

  it.each([
    ['ends itself', take(2), [1, 2]],
    ['emits at its end', endWith(9), [1, 2, 3, 9]],
  ])('are all written once by a pipeline that %s', async (_, operator, expected) => {
    const { database, copy } = await setUp();
    const pipeline = ({ numbers }) => numbers.pipe(operator);
    await copy([1, 2, 3], { pipeline });
    await copy([1, 2, 3], { pipeline });
    expect(await numbersIn(database)).toEqual(expected);
  });

  it('are written up to the failure of a source', async () => {
    const { database, copy } = await setUp();
    function* failing() {
      yield* [1, 2];
      throw new Error('unplugged');
    }
    await expect(copy(failing())).rejects.toThrow('unplugged');
    expect(await numbersIn(database)).toEqual([1, 2]);
    await copy([1, 2, 3]);
    expect(await numbersIn(database)).toEqual([1, 2, 3]);
  });
});

describe('a callback', () => {
  const after = (more) => async (client, numbers) => {
    await insertNumbers(client, numbers);
    if (numbers.includes(12_000)) await more(client);
  };

  it.each([
    ['throws', () => Promise.reject(new Error('no')), 'In a postgresSink: no'],
    ['has an SQL error', (client) => client.query('table missing'), 'relation "missing" does not exist'],
    ['swallows an SQL error', (client) => client.query('select 1/0').catch(() => {}), 'its callback went on'],
    ['commits', (client) => client.query('begin; commit'), 'may not commit or roll back'],
    ['hides that it commits', (client) => client.query('commit').catch(() => {}), 'may not commit'],
    ['rolls back', (client) => client.query('rollback'), 'may not commit or roll back'],
    ['writes a NUL as text', (client) => client.query('select $1::text', ['\0']), 'such as NUL'],
    ['writes a NUL as jsonb', (client) => client.query('select $1::jsonb', [{ a: '\0' }]), 'such as NUL'],
  ])('that %s fails the job, and nothing is lost or doubled', async (_, mistake, message) => {
    const { database, copy } = await setUp();
    await expect(copy(upTo(15_000), { write: after(mistake), every: '1h' })).rejects.toThrow(message);
    expect(await numbersIn(database)).toEqual(upTo(10_000));
    await copy(upTo(15_000));
    expect(await numbersIn(database)).toEqual(upTo(15_000));
  });

  it('may go on after an error with a savepoint', async () => {
    const { database, copy } = await setUp();
    const recover = (client) =>
      client.query('savepoint a; select 1/0').catch(() => client.query('rollback to a'));
    await copy(upTo(15_000), { write: after(recover) });
    expect(await numbersIn(database)).toEqual(upTo(15_000));
  });

  it('that breaks a deferred constraint fails the job with its code', async () => {
    const { database, store, copy } = await setUp();
    await database.query('alter table numbers add unique (n) deferrable initially deferred');
    await expect(copy([1, 1], { every: '1h' })).rejects.toMatchObject({ code: '23505' });
    expect(await store.peek()).toBeUndefined();
  });
});

describe('a connection that is lost in mid-commit', () => {
  async function cutOff(when) {
    const { database, copy } = await setUp();
    const proxy = await cuttingProxy(database.url);
    const store = postgresStore(database.newPool({ connectionString: proxy.url }), 'job');
    await store.clear();
    proxy.cutAt(2, when);
    const run = () => copy(upTo(35_000), { store, every: '1h' });
    await expect(run()).rejects.toThrow('The connection to PostgreSQL was lost');
    return { database, proxy, run };
  }

  it.each([
    ['before', 10_000],
    ['after', 20_000],
  ])('%s the server has it leaves each row once', async (when, committed) => {
    const { database, run } = await cutOff(when);
    expect(await numbersIn(database)).toEqual(upTo(committed));
    await run();
    expect(await numbersIn(database)).toEqual(upTo(35_000));
  });

  it('keeps the next run out for as long as the commit may still arrive', async () => {
    const { database, proxy, run } = await cutOff('late');
    await expect(run()).rejects.toMatchObject({ code: 'conflict' });
    proxy.deliver();
    await run();
    expect(await numbersIn(database)).toEqual(upTo(35_000));
  });
});

describe('is refused', () => {
  it.each([
    ['no', () => undefined],
    ['another', () => w.memoryStore()],
    ['another', (pool) => postgresStore(pool, 'other')],
  ])('in a job with %s store, also while its own store is in use (%#)', async (which, storeOf) => {
    const { database, store, copy } = await setUp();
    const { source, push, end } = feed();
    const owner = copy(source, { every: 1 });
    push(1);
    await vi.waitFor(async () => expect(await numbersIn(database)).toEqual([1]), { timeout: 60_000 });
    const job = w.runJob({
      sources: { numbers: [7] },
      pipeline: ({ numbers }) => numbers,
      sink: postgresSink(store, insertNumbers),
      store: storeOf(database.newPool()),
    });
    await expect(job.done).rejects.toThrow(`this job has ${which} store`);
    end();
    await owner;
    expect(await numbersIn(database)).toEqual([1]);
  });

  it('with wrong arguments', () => {
    const pool = new pg.Pool();
    expect(() => postgresSink(pool, insertNumbers)).toThrow('must be what postgresStore has returned');
    expect(() => postgresSink(postgresStore(pool, 'job'), 'insert')).toThrow('must be a function');
  });
});
