import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';
import { cuttingProxy } from './postgres/proxy.js';
import { sharedPostgres } from './postgres/support.js';

const server = await sharedPostgres();
const random = seededRandom(Number(process.env.SEED ?? 1));

/** A log that knows what the job must make of it. */
function usageLog(path) {
  const usage = [];
  const badLines = [];
  function grow(count) {
    const lines = Array.from({ length: count }, () => {
      const at = 1.7e12 + usage.length * 500 - Math.floor(random() * 1000);
      usage.push({ customer: `千 ${Math.floor(random() * 60)}`, at, units: Math.floor(random() * 100) });
      return JSON.stringify(usage.at(-1));
    });
    badLines.push(`{"cut\0 ${usage.length}`);
    appendFileSync(path, [...lines, badLines.at(-1), ''].join('\n'));
  }
  function totalsBy(size) {
    const totals = new Map();
    for (const { customer, at, units } of usage) {
      const key = JSON.stringify([customer, at - (at % size)]);
      totals.set(key, (totals.get(key) ?? 0) + units);
    }
    return [...totals].map(([key, total]) => JSON.stringify([...JSON.parse(key), total])).sort();
  }
  return { grow, totalsBy, badLines };
}

it('writes each row once through kills, crashes, lost commits and a deploy', async () => {
  const database = await server.newDatabase();
  for (const table of ['minutes', 'hours', 'rejected'])
    await database.query(`create table ${table} (result json)`);
  const rowsOf = async (table) =>
    (await database.query(`select result::text from ${table}`)).map(({ result }) => result).sort();
  const folder = temporaryFolder();
  const [input, output] = [join(folder, 'input'), join(folder, 'output')];
  const log = usageLog(input);
  const proxy = await cuttingProxy(database.url);
  const run = (...args) => start(['test/services/postgres/ledger.js', proxy.url, input, output, ...args]);

  /** The log grows at each save, so there is always another to come. */
  function follow(version) {
    log.grow(8000);
    const job = run(version, 'follow');
    job.child.stdout.on('data', () => log.grow(500));
    return job;
  }
  async function atWork(version) {
    const job = follow(version);
    expect(await job.printed(/saved/)).toBe('saved');
    await sleep(random() * 60);
    return job;
  }
  const lost = { code: 1, errors: expect.stringContaining('The connection to PostgreSQL was lost') };

  async function kill(version) {
    expect(await (await atWork(version)).kill()).toMatchObject({ signal: 'SIGKILL' });
  }
  async function crash(version) {
    const job = await atWork(version);
    await server.crash();
    log.grow(500);
    expect(await job.ended).toMatchObject(lost);
    await server.restart();
  }
  const cutCommit = (when) => async (version) => {
    proxy.cutAt(3, when);
    expect(await follow(version).ended).toMatchObject(lost);
  };
  for (const version of [1, 2])
    for (const mishap of [kill, cutCommit('after'), crash, cutCommit('before'), kill]) await mishap(version);
  expect((await rowsOf('minutes')).length).toBeGreaterThan(0);
  expect(await run(2).ended).toMatchObject({ code: 0 });

  expect(await rowsOf('minutes')).toEqual(log.totalsBy(60_000));
  expect(await rowsOf('hours')).toEqual(log.totalsBy(3_600_000));
  expect(readFileSync(output, 'utf8').trimEnd().split('\n').sort()).toEqual(log.totalsBy(900_000));
  const rejected = (await rowsOf('rejected')).map((letter) => JSON.parse(letter).value);
  expect(rejected.sort()).toEqual(log.badLines.sort());
});
