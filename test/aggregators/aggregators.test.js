import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { checkAggregator } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { int, itself, plays, property, seededRandom } from '../support.js';

const SKETCH = { exact: false };

const build = (aggregator, values) =>
  values.reduce((acc, value) => aggregator.add(acc, value, 0), aggregator.createAccumulator());
const resultOf = (aggregator, values) => aggregator.getResult(build(aggregator, values));

/** Built in two halves, copied as a checkpoint would, and merged. */
function mergedResultOf(aggregator, values) {
  const [a, b] = [values.slice(0, values.length >> 1), values.slice(values.length >> 1)].map((half) =>
    structuredClone(build(aggregator, half)),
  );
  return aggregator.getResult(aggregator.merge(a, b));
}

const numeric = {
  sumOf: [w.sumOf(itself), 6, 0, NaN],
  minOf: [w.minOf(itself), 2, undefined, NaN],
  maxOf: [w.maxOf(itself), 4, undefined, NaN],
  meanOf: [w.meanOf(itself), 3, undefined, NaN],
  varianceOf: [w.varianceOf(itself), 1, undefined, NaN],
  quantileOf: [w.quantileOf(itself, 0.95), 4, undefined, NaN],
  minBy: [w.minBy(itself), 2, undefined, 2],
  maxBy: [w.maxBy(itself), 4, undefined, 4],
  topK: [w.topK(3, itself), [4, 2], [], [4, 2]],
};

describe.each(Object.entries(numeric))('%s', (name, [aggregator, ofTwoAndFour, ofNothing, withNaN]) => {
  it('skips missing values', () =>
    expect(resultOf(aggregator, [null, 2, undefined, 4])).toEqual(ofTwoAndFour));
  it('has a result for no values', () => expect(resultOf(aggregator, [])).toEqual(ofNothing));
  it('treats NaN as stated', () => expect(mergedResultOf(aggregator, [2, NaN, 4])).toEqual(withNaN));
  it('refuses a string', () =>
    expect(() => resultOf(aggregator, [1, '2'])).toThrow(`A value for ${name} must be a number, but is "2"`));
  it('keeps its contracts', () => expect(checkAggregator(aggregator)).toEqual([]));
});

it.each([
  w.countOf(),
  w.firstOf(itself),
  w.lastOf(itself),
  w.distinctCountOf(itself),
  w.distinctCountOf(itself, SKETCH),
  w.quantileOf(itself, 0.5, SKETCH),
])('$name keeps its contracts', (aggregator) => expect(checkAggregator(aggregator)).toEqual([]));

it('settles ties by arrival, also across merged sessions', () => {
  const constant = () => 1;
  const record = {
    min: w.minBy(constant),
    max: w.maxBy(constant),
    top: w.topK(2, constant),
    first: w.firstOf(itself),
    last: w.lastOf(itself),
  };
  plays(
    [w.windowAll(w.session(5)), w.aggregateWindow(record)],
    'a@10 b@0 c@0 d@10 e@5 | -> [0,15)={min:a,max:a,top:[a,b],first:b,last:d}',
  );
});

const anyValues = (value) => fc.array(value, { minLength: 1, maxLength: 200, size: 'max' });

it('topK matches a sort', () =>
  property(int(1, 9), anyValues(int(0, 50)), (k, values) => {
    expect(mergedResultOf(w.topK(k, itself), values)).toEqual(values.toSorted((a, b) => b - a).slice(0, k));
  }));

it('varianceOf is stable far from zero', () =>
  property(anyValues(int(-100, 100)), fc.constantFrom(0, 1e9, 1e15), (values, shift) => {
    const mean = values.reduce((a, b) => a + b) / values.length;
    const exact = values.reduce((total, value) => total + (value - mean) ** 2, 0) / values.length;
    expect(
      mergedResultOf(
        w.varianceOf(itself),
        values.map((value) => value + shift),
      ),
    ).toBeCloseTo(exact, 8);
  }));

describe('quantileOf as a sketch', () => {
  it('is within 1% for any doubles', () =>
    property(
      anyValues(
        fc.oneof(int(-3, 3), fc.double({ noNaN: true }), fc.double({ min: 0, max: 1e3, noNaN: true })),
      ),
      int(0, 100),
      (values, percent) => {
        const exact = values.toSorted((a, b) => a - b)[
          Math.max(Math.ceil((percent * values.length) / 100), 1) - 1
        ];
        const got = mergedResultOf(w.quantileOf(itself, percent / 100, SKETCH), values);
        // The smallest doubles are themselves further than 1% apart.
        if (got !== exact)
          expect(Math.abs(got - exact)).toBeLessThanOrEqual(Math.abs(exact) * 0.01 + Number.MIN_VALUE);
      },
    ));

  it('tells the greatest double from Infinity', () =>
    expect(resultOf(w.quantileOf(itself, 0.5, SKETCH), [0, Number.MAX_VALUE, Infinity])).toBe(
      Number.MAX_VALUE,
    ));

  it('keeps as many counters for a million values as their range needs', () => {
    const random = seededRandom(1);
    const { buckets } = build(
      w.quantileOf(itself, 0.5, SKETCH),
      Array.from({ length: 1e6 }, () => 10 ** (random() * 6)),
    );
    expect(buckets.size).toBeLessThanOrEqual(6 * 117);
  });
});

describe('distinctCountOf as a sketch', () => {
  const aggregator = w.distinctCountOf(itself, SKETCH);

  it('is exact while small', () =>
    property(fc.array(fc.oneof(int(0, 600), fc.string()), { maxLength: 1024, size: 'max' }), (values) => {
      expect(mergedResultOf(aggregator, values)).toBe(new Set(values).size);
    }));

  it('compares as keys do', () =>
    expect(resultOf(aggregator, [1, '1', [1], [1], NaN, NaN, null, undefined])).toBe(4));

  it.each([1500, 10_000, 45_000, 200_000])('has a standard error near 1%% at %d', (count) => {
    const errors = Array.from({ length: 12 }, (_, run) => {
      const values = Array.from({ length: count }, (_, i) => (run % 2 ? `user-${run}-${i}` : run * 1e7 + i));
      expect(build(aggregator, values.slice(0, 2000)).byteLength).toBe(16_384);
      return mergedResultOf(aggregator, [...values, ...values.slice(0, 100)]) / count - 1;
    });
    expect(Math.sqrt(errors.reduce((total, error) => total + error ** 2, 0) / errors.length)).toBeLessThan(
      0.012,
    );
  });
});
