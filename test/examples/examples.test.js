import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { seededRandom, temporaryFolder } from '../support.js';

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe' });
const recipe = (name, ...args) => ['--import', 'tsx', `examples/recipes/${name}.ts`, ...args];

it('the earthquake example accounts for every report', () => {
  const output = node('examples/earthquakes.js');
  const counted = output
    .split('\n\n')[1]
    .split('\n')
    .slice(1)
    .join(' ')
    .match(/\d+/g)
    .reduce((sum, count) => sum + +count, 0);
  expect(counted + +/(\d+) came too late/.exec(output)[1]).toBe(1707);
  expect(output).toMatch(/late reports corrected[^]*\d+ → \d+[^]*Swarms[^]*quakes up to/);
});

it.each([
  ['{"time":', /line 3 must be one report as JSON/],
  ['{"time":1.5e9,"net":"a","place":"p","mag":1}', /line 3 .* must be in milliseconds, not seconds/],
  ['{"time":1.5e12,"net":"a","place":"p","mag":"1"}', /line 3 .* "mag" must be a number/],
])('the earthquake example names the bad line %s', (line, message) => {
  const file = join(temporaryFolder(), 'reports.jsonl');
  writeFileSync(file, `\ufeff{"time":1.5e12,"net":"a","place":"p","mag":1}\r\n\r\n${line}`);
  expect(() => node('examples/earthquakes.js', file)).toThrow(message);
});

it('the file job refuses times in seconds', () => {
  const input = join(temporaryFolder(), 'input');
  writeFileSync(input, '{"net":"a","time":1.5e9}');
  expect(() => node(...recipe('resume', input, `${input}.out`))).toThrow(/byte 24 .* not seconds/);
});

it.each([
  ['analytics', "[ 'open', 'scroll', 'buy' ]"],
  [
    'sessions',
    "u1 { views: 3, entry: '/', exit: '/pay' }\nu2 { views: 1, entry: '/docs', exit: '/docs' }\nu1 { views: 1, entry: '/help', exit: '/help' }",
  ],
  ['rage-clicks', '3 clicks within a second on #pay'],
  ['p95', /^up to 30 s: \/ 28 ms\nup to 30 s: \/search 33\d ms\n/],
  [
    'access-log',
    /T22:00 5 █+\n.*T22:01 3 █+\n.*T22:02 0 \n.*T22:03 0 \n.*T22:04 2 █+\n.*T22:05 6/,
    ['examples/data/access.log'],
  ],
  [
    'daily-totals',
    'Mar 9, 2024 (24 hours): 1200 cents\nMar 10, 2024 (23 hours): 1200 cents\nMar 11, 2024 (24 hours): 900 cents',
  ],
  ['top-k', "0 [ '/docs ×3', '/ ×2' ]\n60000 [ '/blog ×2', '/ ×1' ]"],
  ['ad-join', 'i2 clicked after 9000 ms\ni1 not clicked\ni3 not clicked'],
  ['devices', 'd1 21\nd2 6'],
])('the %s recipe runs', (name, expected, args = []) =>
  expect(node(...recipe(name, ...args))).toMatch(expected),
);

it('the file job gives the same output after 20 kills', { timeout: 600_000 }, async () => {
  const [input, whole, broken] = ((folder) => ['input', 'whole', 'broken'].map((name) => join(folder, name)))(
    temporaryFolder(),
  );
  const random = seededRandom(1);
  const lines = Array.from({ length: 800_000 }, (_, i) => ({
    net: `é${Math.floor(random() * 30)}`,
    time: Math.floor(1.5e12 + i * 2e5 - random() ** 9 * 7e8),
  }));
  writeFileSync(input, lines.map((line) => JSON.stringify(line)).join('\r\n'));
  node(...recipe('resume', input, whole));
  const expected = readFileSync(whole, 'utf8');
  const records = expected
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(records.reduce((sum, { count = 1 }) => sum + count, 0)).toBe(lines.length);

  let [kills, resumed] = [0, 0];
  for (let runs = 0; runs < 200; runs++) {
    resumed += existsSync(`${broken}.checkpoint`);
    const child = spawn(process.execPath, recipe('resume', input, broken), {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    const exited = once(child, 'exit');
    // From its first progress line, so that kills land in the work and not in Node's start.
    await Promise.race([once(child.stderr.resume(), 'data'), exited]);
    if (kills < 20) await sleep(random() * 250).then(() => child.kill('SIGKILL'));
    const [code, signal] = await exited;
    if (signal) {
      kills++;
      continue;
    }
    expect(code).toBe(0);
    expect(readFileSync(broken, 'utf8') === expected).toBe(true);
    if (kills === 20) break;
    rmSync(`${broken}.checkpoint`);
  }
  expect([kills, resumed > 0]).toEqual([20, true]);
});
