import { appendFileSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it, vi } from 'vitest';
import { start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';
import { sharedPostgres } from './postgres/support.js';

const server = await sharedPostgres();

const recipeIn = (folder) => [
  ...['--import', 'tsx', '--import', `data:text/javascript,process.chdir(${JSON.stringify(folder)})`],
  resolve('examples/recipes/monthly-bill.ts'),
];

const HOUR = 3_600_000;
const [JANUARY, FEBRUARY, MARCH] = [0, 1, 2].map((month) => Date.UTC(2024, month));

/** One every ten minutes until 5 March, of which a tenth are up to 20 hours late. */
const random = seededRandom(1);
const usage = Array.from({ length: 64 * 144 }, (_, i) => ({
  customer: ['ada', "o'neil", '千代'][Math.floor(random() * 3)],
  at: new Date(
    JANUARY + 20 * HOUR + (i * HOUR) / 6 - (random() < 0.1 ? random() * 20 * HOUR : 0),
  ).toISOString(),
  units: Math.floor(random() * 100),
}));

it('bills each month once, with late usage, bad lines, a rotation and a kill', async () => {
  const database = await server.newDatabase();
  await database.query(/```sql\n([^]*?)```/.exec(readFileSync('docs/postgres.md', 'utf8'))[1]);
  await database.query(
    'create table usage as select * from json_to_recordset($1) as (customer text, at timestamptz, units int)',
    [JSON.stringify(usage)],
  );
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'logs'));
  const log = join(folder, 'logs/usage.log');
  const append = (records) =>
    appendFileSync(log, records.map((record) => `${JSON.stringify(record)}\n`).join(''));
  const run = () => start(recipeIn(folder), { env: { DATABASE_URL: database.url } });
  async function billed(job, month) {
    const billsOf = () => database.query('select from bills where month = $1', [new Date(month)]);
    const all = vi.waitFor(async () => expect(await billsOf()).toHaveLength(3), {
      timeout: 120_000,
      interval: 200,
    });
    expect(await Promise.race([all.then(() => 'billed'), job.ended])).toBe('billed');
  }

  append(usage.slice(0, 5000));
  append([null, { ...usage[4999], units: '5' }, usage[0]]);
  appendFileSync(log, '{"customer": "\0\n');
  const first = run();
  await billed(first, JANUARY);
  renameSync(log, `${log}.1`);
  append(usage.slice(5000, 7000));
  await first.kill();
  append(usage.slice(7000));
  const second = run();
  await billed(second, FEBRUARY);
  expect(await second.kill('SIGTERM')).toMatchObject({ code: 0 });

  const batchQuery = `select customer, date_trunc('month', at, 'UTC') as month, sum(units)::numeric as units
    from usage where at < $1 group by 1, 2 order by 1, 2`;
  const bills = await database.query('table bills order by 1, 2');
  expect(bills).toEqual(await database.query(batchQuery, [new Date(MARCH)]));
  const rejected = readFileSync(join(folder, 'rejected.jsonl'), 'utf8').trimEnd().split('\n');
  expect(rejected.map((line) => JSON.parse(line).reason)).toEqual([
    'invalid',
    'invalid',
    'late',
    'unreadable',
  ]);
});
