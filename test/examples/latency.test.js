import { appendFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { bundled, start } from '../operators/adapters/node/processes.js';
import { seededRandom, temporaryFolder } from '../support.js';

const latency = await bundled('examples/recipes/latency.ts');
const recordsIn = (path) =>
  (existsSync(path) ? readFileSync(path, 'utf8') : '')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

const request = (minute, path, seconds) =>
  `::1 - - [14/Nov/2023:22:0${minute}:30 +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8.1" ${seconds.toFixed(3)}\n`;

it('gives the p99 of each route through rotations, a kill and a line that is no request', async () => {
  const folder = temporaryFolder();
  const [log, output] = ['access.log', 'p99'].map((name) => join(folder, name));
  const random = seededRandom(1);
  const expected = [];
  writeFileSync(log, 'no request\n');
  let job = start([latency, `${log}*`, output]);

  for (let minute = 0; minute < 4; minute++) {
    for (const route of ['/search', '/users/:id']) {
      const times = Array.from({ length: 101 }, () => Math.ceil(random() * 5000) / 1000);
      const lines = times.map((seconds, i) => request(minute, `${route.replace(':id', i)}?q=${i}`, seconds));
      appendFileSync(log, lines.join(''));
      expected.push({
        minute: `2023-11-14T22:0${minute}:00.000Z`,
        route,
        p99: times.sort((a, b) => b - a)[1],
      });
    }
    await vi.waitFor(() => expect(recordsIn(output)).toHaveLength(2 * minute), 60_000);
    if (minute === 2) await job.kill();
    const rotated = `${log}-${minute}`;
    renameSync(log, rotated);
    writeFileSync(`${rotated}.gz`, gzipSync(readFileSync(rotated)));
    rmSync(rotated);
    if (minute === 2) job = start([latency, `${log}*`, output]);
  }
  appendFileSync(log, request(4, '/', 1));
  await vi.waitFor(() => expect(recordsIn(output)).toHaveLength(8), 60_000);

  expect(await job.kill('SIGTERM')).toMatchObject({ code: 0 });
  expect(recordsIn(output)).toEqual(expected);
  expect(recordsIn(`${output}.rejected`)).toMatchObject([{ reason: 'unreadable', value: 'no request' }]);
});
