import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';

it.each([
  ['abandoned-carts', ['u1 left a cart at 2024-05-01T10:10Z']],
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
