import pg from 'pg';
import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { startPostgres, startRedis } from './servers.js';

test('PostgreSQL comes back from a crash with what was committed', async () => {
  const server = await startPostgres();
  onTestFinished(server.stop);
  const query = async (text) => {
    const client = new pg.Client(server.url);
    await client.connect();
    return client.query(text).finally(() => client.end());
  };
  await query('create table kept as select 1 as n');
  await server.crash();
  await expect(query('select 1')).rejects.toThrow('ECONNREFUSED');
  await server.restart();
  expect((await query('table kept')).rows).toEqual([{ n: 1 }]);
});

test('Redis answers', async () => {
  const server = await startRedis();
  onTestFinished(server.stop);
  const client = await createClient({ url: server.url }).connect();
  expect(await client.ping().finally(() => client.close())).toBe('PONG');
});
