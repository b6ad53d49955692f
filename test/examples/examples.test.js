import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../support.js';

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

it.each([
  [
    'sessions',
    "u1 { views: 3, entry: '/', exit: '/pay' }\nu2 { views: 1, entry: '/docs', exit: '/docs' }\nu1 { views: 1, entry: '/help', exit: '/help' }",
  ],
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
