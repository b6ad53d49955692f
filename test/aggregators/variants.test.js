import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { checkAggregator } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { int, itself, property, resultsOf } from '../support.js';

const run = (values, assigner, aggregator) =>
  resultsOf(
    values.map((value, time) => w.stamped(value, time)),
    w.windowAll(assigner),
    w.aggregateWindow(aggregator),
  );
const resultOf = (values, aggregator) => run(values, w.tumbling(1e9), aggregator)[0].value;

/** Each window's result must be what `byHand` makes of its values. */
function matches(anyValue, aggregator, byHand) {
  const anyWindow = fc.constantFrom(w.tumbling(7), w.sliding(12, 3), w.session(2), w.trailing(5));
  property(fc.array(anyValue, { maxLength: 40, size: 'max' }), anyWindow, (values, assigner) => {
    for (const { window, value } of run(values, assigner, aggregator))
      expect(value).toEqual(byHand(values.slice(Math.max(window.start, 0), window.end)));
  });
}

describe('sumOf with bigints', () => {
  const sum = w.sumOf(itself);

  it('is exact', () => expect(resultOf([9007199254740993n, 2n], sum)).toBe(9007199254740995n));

  it('matches a plain sum in any window, and skips missing values', () =>
    matches(fc.option(fc.bigInt()), sum, (values) =>
      values.every((value) => value === null)
        ? 0
        : values.reduce((total, value) => total + (value ?? 0n), 0n),
    ));

  it.each([[[1n, 2]], [[2, 1n]], [[NaN, 1n]], [[1n, -1n, 0.5]]])('refuses the mix %s', (values) => {
    expect(() => resultOf(values, sum)).toThrow('sumOf cannot mix numbers and bigints');
    expect(() => run(values, w.sliding(4, 1), sum)).toThrow('sumOf cannot mix numbers and bigints');
  });

  it('is named as the cause where only numbers will do', () =>
    expect(() => resultOf([5n], w.meanOf(itself))).toThrow('must be a number and no bigint, but is 5'));
});

describe('where', () => {
  const isEven = (n) => n % 2 === 0;

  it('aggregates the elements that fit', () =>
    matches(
      int(0, 9),
      { n: w.where(isEven, w.countOf()), last: w.where(isEven, w.lastOf(itself)), all: w.countOf() },
      (values) => ({ n: values.filter(isEven).length, last: values.findLast(isEven), all: values.length }),
    ));

  it('keeps the contracts', () => expect(checkAggregator(w.where(isEven, w.firstOf(itself)))).toEqual([]));

  it('merges and shares work only if its aggregator does', () => {
    const { merge, commutative } = w.where(isEven, { ...w.countOf(), merge: undefined, commutative: false });
    expect([merge, commutative]).toEqual([undefined, false]);
  });

  it('refuses bad arguments', () => {
    expect(() => w.where(w.countOf(), isEven)).toThrow('The predicate of where must be a function');
    expect(() => w.where(isEven, { n: w.countOf() })).toThrow('must be one aggregator');
    expect(() => w.where(isEven, w.countOf)).toThrow('must be one aggregator');
  });
});

describe('an exact distinctCountOf', () => {
  const exact = w.distinctCountOf(itself, { exact: true });

  it('matches a set in any window', () => matches(int(0, 9), exact, (values) => new Set(values).size));

  it('stays exact far past the sketch', () => {
    const values = Array.from({ length: 60_000 }, (_, i) => `user-${i % 50_001}`);
    expect(resultOf(values, exact)).toBe(50_001);
  });

  it('compares as keys do', () =>
    expect(resultOf([1, '1', [1], [1], NaN, NaN, null, undefined], exact)).toBe(4));

  it('keeps the contracts', () => expect(checkAggregator(exact)).toEqual([]));

  it.each([{ exakt: true }, { exact: 'yes' }, true])('refuses the options %o', (options) =>
    expect(() => w.distinctCountOf(itself, options)).toThrow(/must be/),
  );
});

describe('the aggregators of a candle', () => {
  it('match plain loops in any window', () =>
    matches(
      fc.record({ n: fc.constantFrom(-Infinity, -1.5, -0, 0, 2, Infinity), id: fc.nat() }),
      {
        first: w.firstOf(itself),
        last: w.lastOf(itself),
        min: w.minOf(({ n }) => n),
        max: w.maxOf(({ n }) => n),
        low: w.minBy(({ n }) => n),
        high: w.maxBy(({ n }) => n),
      },
      (values) => {
        const [min, max] = [Math.min, Math.max].map((pick) => pick(...values.map(({ n }) => n)));
        const [low, high] = [min, max].map((best) => values.find(({ n }) => n === best));
        return { first: values[0], last: values.at(-1), min, max, low, high };
      },
    ));

  it('change no entry that accumulators of format 1 share', () => {
    const shared = Object.freeze({ score: 1, arrival: -1, value: 'old' });
    const last = w.lastOf(itself);
    const grown = last.add(shared, 'new', 2, 2);
    expect([grown, last.merge(shared, grown), shared].map(last.getResult)).toEqual(['new', 'new', 'old']);
  });
});
