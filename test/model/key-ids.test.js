import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { encodeKey, isPortable, keyId } from '../../src/model/keys.ts';
import { itself, property, resultsOf } from '../support.js';

const countsOf = (keys) =>
  resultsOf(
    keys.map((key) => w.stamped(key, 0)),
    w.keyedWindow(itself, w.tumbling(10)),
    w.aggregateWindow(w.countOf()),
  ).map(({ value }) => value);

it('encodes a key as checkpoints hold it', () =>
  expect(
    encodeKey(['a', 1, -0, 2n, null, undefined, true, new Date(5), { b: [], a: Uint8Array.of(1, 2) }]),
  ).toBe(
    '["a",Number1,Number0,BigInt2,Nullundefined,Undefinedundefined,Booleantrue,Date5,{["a",<1,2>],["b",[]]}]',
  ));

describe('a key with no end', () => {
  const nest = (depth, wrap) => Array.from({ length: depth }).reduce(wrap, 'core');
  const list = [];
  list.push(list, list);
  const record = { name: 'a' };
  record.owner = { record };

  it.each([
    ['a list in itself', [list]],
    ['a cycle of objects', record],
    ['a deep list', nest(100_000, (inner) => [inner])],
    ['a deep object', nest(100_000, (inner) => ({ inner }))],
  ])('is refused: %s', (_, key) =>
    expect(() => countsOf([key])).toThrow('A key has a cycle, or is nested over 500 deep'),
  );

  it('is not one that is merely deep, or holds a part twice', () => {
    const part = ['p'];
    const deep = () => nest(500, (inner) => ({ inner }));
    expect(countsOf([deep(), deep(), [part, part]])).toEqual([2, 1]);
  });
});

describe('long keys', () => {
  const long = (i) => 'x'.repeat(17_000) + `${i}`.padStart(6, '0');

  it.each([
    ['text', long],
    ['tuples', (i) => ['a', long(i)]],
  ])('are told apart exactly, with ids of many lengths: %s', (_, keyOf) => {
    const keys = Array.from({ length: 300 }, (_, i) => keyOf(i % 150));
    expect(countsOf(keys)).toEqual(Array(150).fill(2));
    expect(new Set(keys.map((key) => keyId(key).length)).size).toBeGreaterThan(140);
    expect(isPortable(keyId(keys[0]))).toBe(true);
  });

  it('differ from their own ids, and from themselves with padding', () =>
    expect(countsOf([long(1), keyId(long(1)), `${long(1)} `])).toEqual([1, 1, 1]));

  it('are not portable with a part that is compared by identity', () =>
    expect(isPortable(keyId([long(1), new Map()]))).toBe(false));
});

describe('tuples', () => {
  const anyPart = fc.constantFrom(0, -0, 1, '1', 1n, NaN, '', 'a', 'a'.repeat(20), null, undefined, true);
  const anyTuple = fc.array(anyPart, { maxLength: 3 });

  it('have the same id exactly when their parts are the same', () =>
    property(anyTuple, anyTuple, (a, b) => {
      const same = a.length === b.length && a.every((part, i) => [part].includes(b[i]));
      expect(keyId(a) === keyId(b)).toBe(same);
      expect(keyId([...a])).toBe(keyId(a));
    }));

  it('keep their ids while far more come and go than are remembered', () => {
    const ids = () => Array.from({ length: 30_000 }, (_, i) => keyId([i % 7, i]));
    const first = ids();
    expect(new Set([...first, ...ids()]).size).toBe(30_000);
  });

  it('are read anew when they, or an object in them, have changed', () => {
    const date = new Date(0);
    const key = ['a', date];
    const before = keyId(key);
    date.setTime(1);
    expect(keyId(key)).not.toBe(before);
    key[1] = 'b';
    expect(keyId(key)).toBe(keyId(['a', 'b']));
  });
});
