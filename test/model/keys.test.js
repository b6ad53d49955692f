import { runInNewContext } from 'node:vm';
import { DateTime } from 'luxon';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { Temporal } from 'temporal-polyfill';
import { describe, expect, it } from 'vitest';
import { collect, general, harness, itself, resultsIn, resultsOf } from '../support.js';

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

describe('a key with toJSON', () => {
  class ObjectId {
    constructor(hex) {
      this.hex = hex;
    }
    toJSON() {
      return this.hex;
    }
  }
  class Point {
    #place;
    constructor(x) {
      this.#place = { x, y: 0 };
    }
    toJSON() {
      return this.#place;
    }
  }
  const makers = [
    ['a URL', (n) => new URL(`https://example.com/${n}`)],
    ['a tuple with a URL', (n) => ['page', new URL(`https://example.com/${n}`)]],
    ['a Luxon date', (n) => DateTime.utc(2024, 7, n)],
    ['a Temporal date', (n) => new Temporal.PlainDate(2024, 7, n)],
    ['an ObjectId', (n) => new ObjectId(`0${n}`)],
    ['a class that gives an object', (n) => new Point(n)],
    ['a literal with the method', (n) => ({ toJSON: () => n })],
  ];
  const counting = pipe(w.keyedWindow(itself, w.tumbling(10)), w.aggregateWindow(w.countOf()));
  const countsOf = (keys) => resultsOf(stampAll(keys), counting).map(({ value }) => value);
  const stampAll = (keys) => keys.map((key) => w.stamped(key, 5));

  it.each(makers)('compares by that: %s', (_, make) => {
    const keys = [1, 2, 1, 1].map(make);
    expect(countsOf(keys)).toEqual([3, 1]);
    expect(resultsOf(stampAll(keys), counting)[0].key).toBe(keys[0]);
    expect(collect(keys, w.dedupe(itself, '1h'))).toHaveLength(2);
  });

  it('equals what that gives', () =>
    expect(countsOf([new ObjectId('0a'), '0a', [new ObjectId('0a')], ['0a']])).toEqual([2, 2]));

  it('is refused if that leads back to the key', () => {
    const key = { toJSON: () => key };
    expect(() => countsOf([key])).toThrow('A key has a cycle');
  });

  /** The log of a run that is saved after its first key, and of one that goes on with an equal key. */
  function acrossRestore(make) {
    const [store, on, log] = [w.memoryStore(), new Subject(), []];
    const start = () => harness(() => w.checkpointed(counting, { store, on }), { log });
    const first = start();
    first.feed(w.stamped(make(1), 5));
    on.next();
    first.subscription.unsubscribe();
    if (log.length) return log;
    const second = start();
    second.feed(w.stamped(make(1), 5));
    second.source.complete();
    return log;
  }

  it.each(makers.slice(0, 2))('meets its equals after a restore: %s', (_, make) =>
    expect(resultsIn(acrossRestore(make))).toMatchObject([{ key: make(1), value: 2 }]),
  );

  it.each(makers.slice(2))('is refused at a save that could not restore it: %s', (_, make) =>
    expect(acrossRestore(make)[0].error.message).toMatch(/cannot be saved/),
  );
});
