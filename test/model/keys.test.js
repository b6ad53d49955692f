import { runInNewContext } from 'node:vm';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { general, itself, resultsOf } from '../support.js';

describe.each([
  ['tumbling', w.tumbling(10)],
  ['sliding', w.sliding(11, 10)],
  ['sessions', w.session(10)],
  ['trailing', w.trailing(10)],
  ['the general path', general(w.tumbling(10))],
])('keys on %s', (_, assigner) => {
  const keysOf = (...keys) =>
    resultsOf(
      keys.map((key) => w.stamped(key, 5)),
      w.keyedWindow(itself, assigner),
    ).map(({ key }) => key);

  it('tells different keys apart', () => {
    const shared = new (class Id {})();
    const keys = [
      1,
      '1',
      1n,
      true,
      'true',
      null,
      undefined,
      NaN,
      '',
      '__proto__',
      'constructor',
      [],
      {},
      [1],
      ['1'],
      [[1]],
      [1, 2],
      ['1,2'],
      { 0: 1 },
      new Date(1),
      Uint8Array.of(1),
      '\0[Number1]',
      shared,
      new (class Id {})(),
      [shared],
      [new Map()],
      [new Map()],
      Symbol('s'),
      [Symbol('s')],
      [Symbol('s')],
      [Symbol.for('s')],
      [null],
      [undefined],
      { a: undefined },
    ];
    expect(keysOf(...keys, ...keys)).toEqual(keys);
  });

  it.each([
    [
      [1, 'a'],
      [1, 'a'],
    ],
    [
      { a: 1, b: [2] },
      { b: [2], a: 1 },
    ],
    [new Date(5), new Date(5)],
    [Buffer.from('ab'), Uint8Array.of(97, 98)],
    [0, -0],
    [
      [0, NaN],
      [-0, NaN],
    ],
    [{ at: new Date(5) }, runInNewContext('({ at: new Date(5) })')],
  ])('takes %o and %o as one', (a, b) => expect(keysOf(a, b)).toEqual([a]));
});
