// A job that writes each row exactly once into PostgreSQL, against plain batched inserts of the same rows.
import assert from 'node:assert';
import pg from 'pg';
import * as w from 'rxjs-windowing';
import { postgresSink, postgresStore } from 'rxjs-windowing/postgres';
import { startPostgres } from '../test/services/servers.js';
import { fastestInTurns, isolated, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';

const START = Date.UTC(2025, 0);
const MINUTE = 60_000;
const CUSTOMERS = 5000;
const BATCH = 1000;

/** One for each customer and minute, so that a window stage gives the same rows as it takes. */
const makeRows = (count) =>
  Array.from({ length: count }, (_, i) => ({
    customer: `customer-${i % CUSTOMERS}`,
    minute: START + Math.floor(i / CUSTOMERS) * MINUTE,
    units: i % 100,
  }));

const insert = (client, rows) =>
  client.query('insert into usage select * from unnest($1::text[], $2::bigint[], $3::int[])', [
    rows.map(({ customer }) => customer),
    rows.map(({ minute }) => minute),
    rows.map(({ units }) => units),
  ]);

const job = (pipeline) => async (pool, rows) => {
  const store = postgresStore(pool, `run ${process.pid}`);
  await w.runJob({ sources: { rows }, pipeline, sink: postgresSink(store, insert), store }).done;
};

const plain = (inTransaction) => async (pool, rows) => {
  const client = await pool.connect();
  if (inTransaction) await client.query('begin');
  for (let from = 0; from < rows.length; from += BATCH) await insert(client, rows.slice(from, from + BATCH));
  if (inTransaction) await client.query('commit');
  client.release();
};

const writers = {
  'plain inserts, in one transaction': plain(true),
  'plain inserts, each committed': plain(false),
  'a job that copies the rows': job(({ rows }) => rows),
  'a job that sums them by customer and minute': job(({ rows }) =>
    rows.pipe(
      w.eventTime((row) => row.minute),
      w.keyedWindow((row) => row.customer, w.tumbling(MINUTE)),
      w.aggregateWindow(w.sumOf((row) => row.units)),
      w.mapValues(({ key, window, value }) => ({ customer: key, minute: window.start, units: value })),
      w.values(),
    ),
  ),
};

export async function timeWriter(name, url, count) {
  const pool = new pg.Pool({ connectionString: url });
  const rows = makeRows(count);
  await pool.query(
    'drop table if exists usage; create table usage (customer text, minute bigint, units int)',
  );
  await pool.query('checkpoint');
  const began = performance.now();
  await writers[name](pool, rows);
  const seconds = (performance.now() - began) / 1000;
  const stored = await pool.query('select count(*)::float8, sum(units)::float8 from usage');
  assert.deepEqual(stored.rows, [{ count, sum: rows.reduce((sum, { units }) => sum + units, 0) }]);
  await pool.end();
  return { eventsPerSecond: count / seconds };
}

export async function report({ count = scaled(2_000_000) } = {}) {
  const server = await startPostgres();
  try {
    const names = Object.keys(writers);
    const speeds = fastestInTurns(
      names.map((name) => () => isolated('postgres.js', 'timeWriter', [name, server.url, count])),
    ).map((timing) => timing.eventsPerSecond);
    const fastestPlain = Math.max(speeds[0], speeds[1]);
    printTable(
      `${count} rows into a table with no index, ${BATCH} to a statement`,
      ['writer', 'rows/s', 'share of the faster plain inserts'],
      names.map((name, i) => [name, `${Math.round(speeds[i] / 1000)} k`, ratio(speeds[i], fastestPlain)]),
    );
  } finally {
    await server.stop();
  }
}
