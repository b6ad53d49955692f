import { execFile } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { bundled, start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';

const copyLog = await bundled('test/services/programs/copy-log.js');
const KILLS = Number(process.env.KILLS ?? 6);

/** A copy can end in the middle of a line, which is then no line that reached a file. */
const numbersIn = (bytes) => [...String(bytes).matchAll(/<(\d+) x*>/g)].map(([, number]) => Number(number));

function numbersInFolder(folder) {
  return readdirSync(folder).flatMap((name) => {
    const bytes = readFileSync(join(folder, name));
    return numbersIn(name.endsWith('.gz') ? gunzipSync(bytes) : bytes);
  });
}

it.each([
  ['create', 'a'],
  ['create, compress', 'a'],
  ['create, compress, delaycompress', 'a'],
  ['copytruncate', 'a'],
  ['copytruncate, compress', 'a'],
  ['copytruncate, compress, delaycompress', 'w'],
])('with %s, a writer that opens with "%s", and kills, each line is read once', async (directives, flags) => {
  const folder = temporaryFolder();
  const [logs, config, state, output] = ['logs', 'config', 'state', 'output'].map((name) =>
    join(folder, name),
  );
  const log = join(logs, 'app.log');
  mkdirSync(logs, { mode: 0o755 });
  const writer = start(['test/services/programs/write-log.js', log, flags]);
  await writer.printed(/writing/);
  const reopen = directives.includes('create')
    ? ['postrotate', `kill -HUP ${writer.child.pid}`, 'endscript']
    : [];
  const lines = [`${log} {`, 'rotate 999', ...directives.split(', '), ...reopen, '}\n'];
  writeFileSync(config, lines.join('\n'), { mode: 0o644 });

  let [rotations, kills] = [0, 0];
  const isEnough = () => kills >= KILLS && rotations >= KILLS;
  async function rotate(random) {
    for (; !isEnough(); rotations++) {
      await sleep(random() * 600);
      await promisify(execFile)('logrotate', ['--force', '--state', state, config]);
    }
  }
  async function kill(random) {
    for (; !isEnough(); kills++) {
      const job = start([copyLog, `${log}*`, output]);
      await job.printed(/started/);
      await sleep(random() * 1000);
      expect(await job.kill()).toMatchObject({
        signal: 'SIGKILL',
        errors: expect.not.stringMatching(/Error/),
      });
    }
  }
  await Promise.all([rotate(seededRandom(1)), kill(seededRandom(2))]);

  const job = start([copyLog, `${log}*`, output]);
  await writer.kill('SIGTERM');
  appendFileSync(log, 'end\n');
  await Promise.race([
    job.ended,
    vi.waitFor(() => expect(readFileSync(output, 'utf8').includes('end\n')).toBe(true), 120_000),
  ]);
  expect(await job.kill('SIGTERM')).toMatchObject({ code: 0 });

  const [kept, read] = [numbersInFolder(logs), numbersIn(readFileSync(output))];
  const distinct = new Set(read);
  expect(kept.length).toBeGreaterThan(500);
  expect({
    repeated: read.length - distinct.size,
    missed: kept.filter((number) => !distinct.has(number)).length,
  }).toEqual({ repeated: 0, missed: 0 });
});
