// Usage: npm run build && node test/services/postgres/record.js
// Pins the tables that a job leaves after a whole save and two saves of changes. It changes no fixture that exists.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { savedPosition } from 'rxjs-windowing';
import { isPinned, pinJson } from '../../release/fixtures.js';
import { SAVES, visits } from '../../release/visits.js';
import { startPostgres } from '../servers.js';
import { FIXTURE, summarizeInto } from './pinned.js';

const server = await startPostgres();
const pool = new pg.Pool({ connectionString: server.url });
const rowsOf = async (query) => (await pool.query(query)).rows;

async function* visitsThenPin() {
  for (const [index, count] of SAVES.entries()) {
    yield* visits.slice(SAVES[index - 1], count);
    while ((await savedPosition(store)) !== count - 1) await sleep(10);
  }
  if (isPinned(FIXTURE)) return;
  const [{ lockKey }] = await rowsOf(
    `select objid::int as "lockKey" from pg_locks where locktype = 'advisory'`,
  );
  pinJson(FIXTURE, {
    lockKey,
    parts: await rowsOf(
      `select name, part, convert_from(bytes, 'UTF8') as text from rxjs_windowing_checkpoints`,
    ),
    summaries: (await rowsOf('table summaries')).map(({ line }) => line),
  });
}

await pool.query('create table summaries (line text)');
const { job, store } = summarizeInto(pool, visitsThenPin, { every: 500 });
try {
  await job.done;
} finally {
  await pool.end();
  await server.stop();
}
