import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { seededRandom, temporaryFolder } from '../../../support.js';
import { bundled, start } from './processes.js';

const program = await bundled('test/operators/adapters/node/programs/paid-orders.js');
const ORDERS = 12_000;
const KILLS = 10;

/** Writes the two files, and works out the sums and the late payments by itself. */
function setUp() {
  const folder = temporaryFolder();
  const random = seededRandom(1);
  const orders = Array.from({ length: ORDERS }, (_, id) => ({ id, at: id * 10, note: 'é' }));
  const payments = orders
    .filter(() => random() < 0.8)
    .map(({ id, at }) => ({
      order: id,
      at: at + 50 + Math.floor(random() * 15),
      cents: Math.ceil(random() * 999),
    }));
  const sums = new Map();
  for (const { order, at, cents } of payments) {
    const group = `${at - (at % 1000)},"r${order % 5}"`;
    sums.set(group, (sums.get(group) ?? 0) + cents);
  }
  const late = Array.from({ length: 9 }, (_, i) => `late${i}`);
  late.forEach((order, i) => payments.splice(1000 * (i + 1), 0, { order, at: 0, cents: 1 }));

  const asLines = (rows) => rows.map((row) => JSON.stringify(row)).join('\r\n');
  writeFileSync(join(folder, 'orders'), `\ufeff${asLines(orders)}`);
  writeFileSync(join(folder, 'payments.gz'), gzipSync(asLines(payments)));
  const linesOf = (name) => readFileSync(join(folder, name), 'utf8').trim().split('\n');
  return { folder, linesOf, late, expected: [...sums].map(([group, sum]) => `[${group},${sum}]`).sort() };
}

/** Kills the job as it passes each of some points, and then lets it finish. Gives where each run began. */
async function runWithKills(args) {
  const starts = [];
  for (let kill = 0; kill < KILLS; kill++) {
    const run = start([program, ...args]);
    const readIn = (line) => +line.slice('read '.length);
    await run.printed({ test: (line) => readIn(line) > (kill * ORDERS * 0.8) / KILLS });
    const { signal, errors, lines } = await run.kill();
    expect({ signal, errors }).toEqual({ signal: 'SIGKILL', errors: '' });
    starts.push(lines.map(readIn).find(Boolean));
  }
  expect(await start([program, ...args]).ended).toMatchObject({ code: 0, errors: '' });
  return starts;
}

it('with fileSink, the output after kills is that of an unbroken run', async () => {
  const { folder, linesOf, late, expected } = setUp();
  expect(await start([program, folder, 'whole']).ended).toMatchObject({ code: 0, errors: '' });
  expect([linesOf('whole').sort(), linesOf('whole.late')]).toEqual([expected, late]);

  const starts = await runWithKills([folder, 'broken']);
  expect([linesOf('broken'), linesOf('broken.late')]).toEqual([linesOf('whole'), late]);
  expect(starts.at(-1)).toBeGreaterThan(ORDERS / 10);
});

it('with a function as the sink, each result comes at least once, and no other', async () => {
  const { folder, linesOf, expected } = setUp();
  await runWithKills([folder, 'broken', 'function']);
  expect([...new Set(linesOf('broken'))].sort()).toEqual(expected);
});

it.runIf(process.platform !== 'win32')(
  'a full disk ends the job, and a later run mends the output',
  async () => {
    const { folder, linesOf, expected } = setUp();
    const full = await start([program, folder, 'out'], { fileBlocks: 12 }).ended;
    expect([full.code, full.errors]).toEqual([1, expect.stringContaining('EFBIG')]);
    await start([program, folder, 'out']).ended;
    expect(linesOf('out').sort()).toEqual(expected);
  },
);
