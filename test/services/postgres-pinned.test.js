import { expect, it } from 'vitest';
import { readFixture } from '../release/fixtures.js';
import { allSummaries, visits } from '../release/visits.js';
import { FIXTURE, summarizeInto } from './postgres/pinned.js';
import { sharedPostgres } from './postgres/support.js';

const server = await sharedPostgres();
const { lockKey, parts, summaries } = JSON.parse(readFixture(FIXTURE));

async function pinnedDatabase() {
  const database = await server.newDatabase();
  await database.query(`create table rxjs_windowing_checkpoints (
    name text not null, part bigint not null, bytes bytea not null, primary key (name, part))`);
  for (const { name, part, text } of parts)
    await database.query('insert into rxjs_windowing_checkpoints values ($1, $2, $3)', [
      name,
      part,
      Buffer.from(text),
    ]);
  await database.query('create table summaries as select unnest($1::text[]) as line', [summaries]);
  return database;
}

it('goes on from the pinned tables, and gives each result once', async () => {
  expect(parts).toHaveLength(3);
  const database = await pinnedDatabase();
  await summarizeInto(database.newPool(), () => visits).job.done;
  expect((await database.query('table summaries')).map(({ line }) => line).sort()).toEqual(allSummaries());
});

it('is kept out by the lock that the pinned version takes', async () => {
  const pool = (await pinnedDatabase()).newPool();
  const older = await pool.connect();
  await older.query("select pg_advisory_lock('rxjs_windowing_checkpoints'::regclass::integer, $1)", [
    lockKey,
  ]);
  const done = summarizeInto(pool, () => visits).job.done.finally(() => older.release());
  await expect(done).rejects.toMatchObject({ code: 'conflict' });
});
