import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyGrid, anyLateness, anyPacedTrigger, anySession, anyTrigger, make } from '../stages.js';
import { checkpointRun, logStore, padded, runAndSave } from '../state/support.js';
import {
  anySteps,
  byKey,
  int,
  itself,
  property,
  resultsIn,
  resultsOf,
  runSteps,
  seededRandom,
  valueOf,
} from '../support.js';

const quantile = (values, percent) =>
  values.toSorted((a, b) => a - b)[Math.max(Math.ceil((percent * values.length) / 100), 1) - 1];
const grow = (aggregator, accumulator, values) =>
  values.reduce((all, value) => aggregator.add(all, value, 0), accumulator);
const build = (aggregator, values) => grow(aggregator, aggregator.createAccumulator(), values);
const resultOf = (aggregator, values) => aggregator.getResult(build(aggregator, values));
const range = (length, valueAt = itself) => Array.from({ length }, (_, i) => valueAt(i));

describe('with no options', () => {
  const median = w.quantileOf(itself, 0.5);

  it('the median of 100, 200 and 300 is 200', () => expect(resultOf(median, [300, 100, 200])).toBe(200));

  it('tells prices apart that are within 1% of each other', () =>
    expect(resultOf(median, [1668, 1666.21, 1667.4, 1666.9, 1667.75])).toBe(1667.4));

  it('counts 3,141 planes in 26,483 flights', () =>
    expect(
      resultOf(
        w.distinctCountOf(itself),
        range(26_483, (i) => `N${i % 3141}`),
      ),
    ).toBe(3141));

  it('a quantile matches a sort at every reading of a growing window', () =>
    property(int(0, 100), int(1, 1e6), fc.array(int(0, 400), { maxLength: 8 }), (percent, seed, lengths) => {
      const [aggregator, random] = [w.quantileOf(itself, percent / 100), seededRandom(seed)];
      const values = [];
      let accumulator = aggregator.createAccumulator();
      for (const length of lengths) {
        const more = range(length, () => Math.floor(random() * 900) / 8 - 50);
        values.push(...more);
        accumulator = grow(aggregator, accumulator, more);
        expect(aggregator.getResult(accumulator)).toBe(quantile(values, percent));
      }
    }));

  it('a NaN shows for just as long as a window holds it', () => {
    const input = [1, NaN, 3, 4].map(w.stamped);
    const results = resultsOf(input, w.windowAll(w.trailing(2)), w.aggregateWindow(median));
    expect(results.map(valueOf)).toEqual([1, NaN, NaN, 3]);
  });

  it.each([
    ['quantileOf', 10_000_000, median],
    ['distinctCountOf', 5_000_000, w.distinctCountOf(itself)],
  ])('%s refuses a value past %d, and names the way out', (_, limit, aggregator) => {
    let accumulator = aggregator.createAccumulator();
    for (let i = 0; i < limit; i++) accumulator = aggregator.add(accumulator, i, 0);
    expect(() => aggregator.add(accumulator, -1, 0)).toThrow(new RegExp(`Over ${limit} .*{ exact: false }`));
  });

  it('refuses a misspelt option', () =>
    expect(() => w.quantileOf(itself, 0.5, { exakt: false })).toThrow(/must be one of exact/));
});

describe('exact results match those worked out from the elements', () => {
  const isOdd = ({ id }) => id % 2 === 1;
  const aggregators = [
    [w.quantileOf(valueOf, 0.5), (elements) => quantile(elements.map(valueOf), 50)],
    [
      {
        n: w.countOf(),
        different: w.distinctCountOf(valueOf),
        odd: w.where(
          isOdd,
          w.quantileOf(({ id }) => id, 0.7),
        ),
      },
      (elements) => ({
        n: elements.length,
        different: new Set(elements.map(valueOf)).size,
        odd: quantile(
          elements.filter(isOdd).map(({ id }) => id),
          70,
        ),
      }),
    ],
  ];
  const anyTrailing = fc
    .tuple(int(1, 25), fc.constantFrom('event', 'event', 'processing'))
    .map(([size, time]) => `trailing(${size}, { time: '${time}' })`);
  const looksFirst = `({ ...afterWatermark(), beforeElement: (e) => (e.value > 6 ? 'fire' : 'continue') })`;
  const anyStage = fc.record({
    window: fc.oneof(anyGrid(), anyGrid(), anyTrailing, anyTrailing, anySession()),
    trigger: fc.oneof(
      fc.constant(null),
      fc.constant(null),
      anyPacedTrigger,
      anyTrigger,
      fc.constant(looksFirst),
    ),
    lateness: anyLateness,
    choice: int(0, 1),
  });
  const stageOf =
    ({ window, trigger, lateness }, ...rest) =>
    ({ scheduler, late }) =>
      pipe(
        byKey(make(window), { scheduler }),
        w.allowedLateness(lateness),
        w.lateSideOutput(late),
        ...(trigger ? [w.withTrigger(make(trigger))] : []),
        ...rest,
      );
  const exactStage = (stage) => stageOf(stage, w.aggregateWindow(aggregators[stage.choice][0]));
  const byHand = (stage, steps) =>
    resultsIn(runSteps(stageOf(stage), steps)).map((result) => ({
      ...result,
      value: aggregators[stage.choice][1](result.value),
    }));

  it('under any window, trigger, lateness and flushes', () =>
    property(anyStage, anySteps(), (stage, steps) => {
      expect(resultsIn(runSteps(exactStage(stage), steps))).toEqual(byHand(stage, steps));
    }));

  it('across saves of changes, and a restore', () =>
    property(anyStage, anySteps(), int(5, 60), (stage, steps, cut) => {
      const [store, log] = [logStore(), []];
      const start = (clock) => checkpointRun(padded(exactStage(stage)), { store, log, clock });
      let run = start(0);
      steps.forEach((step, i) => {
        run.feed(step);
        if (i === cut - 5 || i === cut) run.feed('save');
        if (i !== cut) return;
        run.subscription.unsubscribe();
        run = start(run.scheduler.now());
      });
      run.source.complete();
      expect(log.filter(({ error }) => error)).toEqual([]);
      expect(resultsIn(log).filter(({ key }) => key.length === 1 && key >= 'x')).toEqual(
        byHand(stage, steps),
      );
    }));

  it.each(['trailing(1500)', 'sliding(1500, 7)', 'cumulating(1400, 7)'])(
    'in large windows of %s',
    (window) => {
      const random = seededRandom(1);
      const steps = range(2500, (id) =>
        id % 10
          ? w.stamped({ key: 'x', id, value: Math.floor(random() * 900) }, id - Math.floor(random() * 12))
          : w.watermark(id - 8),
      );
      const stage = { window, lateness: 20, choice: 1 };
      expect(resultsIn(runSteps(exactStage(stage), steps))).toEqual(byHand(stage, steps));
    },
  );
});

describe('a change of exact', () => {
  const [first, second] = [0, 1].map((time) =>
    range(2000, (i) => w.stamped({ key: 'x', value: 1000 + 1500 * time + i }, 5 + time)),
  );
  const stage = (window, exact) => () =>
    pipe(
      byKey(make(window)),
      w.allowedLateness(20),
      w.aggregateWindow({
        n: w.distinctCountOf(valueOf, { exact }),
        median: w.quantileOf(valueOf, 0.5, { exact }),
      }),
    );
  function valuesOf(window, exactBefore, exactAfter, before, after) {
    const store = w.memoryStore();
    runAndSave(stage(window, exactBefore), before, { store });
    const { log } = runAndSave(stage(window, exactAfter), after, { store });
    expect(log.filter(({ error }) => error)).toEqual([]);
    return resultsIn(log).map(valueOf);
  }

  describe.each(['tumbling(10)', 'sliding(10, 1)', 'trailing(10)', 'session(5)'])('in %s', (window) => {
    const later = [w.watermark(100), ...[100, 200, 300].map((value) => w.stamped({ key: 'x', value }, 200))];

    it.each([
      [true, false],
      [false, true],
    ])('from %s to %s gives an open window the result of a sketch', (before, after) => {
      const steps = [first, [...second, w.watermark(100)]];
      const [changed, sketched] = [
        valuesOf(window, before, after, ...steps),
        valuesOf(window, false, false, ...steps),
      ];
      // An eleventh sliding window opens after the change.
      expect(changed.slice(0, 10)).toEqual(sketched.slice(0, 10));
    });

    it('to false still takes late elements', () => {
      const steps = [[...first, ...second, w.watermark(12)], [w.stamped({ key: 'x', value: 1 }, 5)]];
      expect(valuesOf(window, true, false, ...steps)).toEqual(valuesOf(window, false, false, ...steps));
    });

    it('to true makes later windows exact', () =>
      expect(valuesOf(window, false, true, first, [...later, w.watermark(300)]).at(-1)).toEqual({
        n: 3,
        median: 200,
      }));
  });

  it('counts a value once that came before and after it, whatever its type', () => {
    const values = [
      'a',
      '\0a',
      'x'.repeat(20_000),
      ['y '.repeat(20_000)],
      7,
      7n,
      true,
      NaN,
      [1],
      { a: 1 },
      new Date(5),
    ];
    const [exact, sketch] = [true, false].map((exact) => w.distinctCountOf(itself, { exact }));
    expect(sketch.getResult(sketch.merge(build(sketch, values), build(exact, values)))).toBe(values.length);
  });
});
