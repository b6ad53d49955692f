import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';

it.each([
  ['abandoned-carts', ['u1 left a cart at 2024-05-01T10:10Z']],
  ['bill', ['acme 2024-01: 7 units', 'acme 2024-02: 8 units']],
  [
    'candles',
    [
      'ACME 1m from 0: 10 12 10 12 ×3',
      'ACME 1m from 60000: 9 9 9 9 ×4',
      'ACME 1s from 0: 10 12 10 12 ×3',
      'ACME 1s from 61000: 9 9 9 9 ×4',
      'ACME 5m from 0: 10 12 9 9 ×7',
    ],
  ],
  ['prices', ['2 × lamp: 40', '2 × lamp: 50', '1 × desk: no price']],
  ['alerts', ['checkout is failing in minute 0', 'checkout has recovered in minute 3']],
  ['counter-rate', ['web1 in minute 0: 10 a second', 'web1 in minute 1: 5 a second']],
  ['time-weighted-mean', ['hall in hour 0: 21', 'hall in hour 1: 23', 'hall in hour 2: 21']],
  ['rage-clicks', ['Rage clicks on #pay']],
  ['quiet-devices', ['d2 has been quiet since 5000']],
  ['trades', ['5 ACME at 101', '7 ACME with no fresh quote']],
  [
    'visits',
    [
      'u1 from minute 0: 3 views',
      'u1 from minute 10: 1 views',
      'tv from minute 11: 72 views',
      'tv from minute 1451: 8 views',
    ],
  ],
])('the %s recipe prints just this', (name, lines) => {
  const output = execFileSync(process.execPath, ['--import', 'tsx', `examples/recipes/${name}.ts`], {
    encoding: 'utf8',
  });
  expect(output.trimEnd().split('\n')).toEqual(lines);
});
