import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { afterEach, expect, it, vi } from 'vitest';
import { property, resultsOf } from '../support.js';

const batchesOf = (events, options) =>
  resultsOf(events, w.windowAll(w.batch(options))).map(({ value }) => value);

afterEach(() => vi.unstubAllGlobals());

const cycle = {};
cycle.self = cycle;

it.each([
  ['a cycle', cycle],
  ['a bigint', { id: 1n }],
  ['a toJSON that throws', { toJSON: () => JSON.parse('{') }],
])('sends an event with %s alone, and loses none', (_, odd) => {
  const options = { size: 20, maxBytes: 30_000 };
  expect(batchesOf(['a', 'b', odd, 'c'], options)).toEqual([['a', 'b'], [odd], ['c']]);
  expect(batchesOf([odd, odd, 'a'], options)).toEqual([[odd], [odd], ['a']]);
});

it('counts bytes of UTF-8 exactly, with no TextEncoder', () => {
  vi.stubGlobal('TextEncoder', undefined);
  const anyText = fc.string({
    unit: fc.constantFrom('a', '\x7f', '\x80', '\u07ff', '\u0800', '😀', '\ud800', '\uffff'),
  });
  property(anyText, anyText, (a, b) => {
    const maxBytes = Buffer.byteLength(JSON.stringify([a, b]));
    expect(batchesOf([a, b], { maxBytes })).toEqual([[a, b]]);
    expect(batchesOf([a, b], { maxBytes: maxBytes - 1 })).toEqual([[a], [b]]);
  });
});
