import fc from 'fast-check';
import { filter, from, of, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import {
  anyCuts,
  anyDisorder,
  byTime,
  elementsIn,
  expectPromptAndAhead,
  keyOf,
  lateIn,
  splitByLateness,
  timed,
} from '../keyed/support.js';
import { anySteps, collect, harness, int, property, resultsOf, runSteps } from '../support.js';

const keys = { leftKey: keyOf, rightKey: keyOf };
const oneKey = { leftKey: () => 'k', rightKey: () => 'k' };
const anyOptions = fc.record({
  within: fc.option(int(0, 15), { nil: undefined }),
  type: fc.constantFrom('inner', 'left'),
});

const isRight = ({ value }) => value > 4;
/** Signals go to both sides. */
const side = (wanted) => filter((step) => !w.isStamped(step) || isRight(step.value) === wanted);

function byHand(elements, { within = Infinity, type }) {
  const sorted = byTime(elements);
  return sorted
    .filter(({ value }) => !isRight(value))
    .flatMap(({ value: left, timestamp }) => {
      const right = sorted.findLast(
        (other) =>
          isRight(other.value) &&
          other.value.key === left.key &&
          other.timestamp <= timestamp &&
          timestamp - other.timestamp <= within,
      )?.value;
      return right || type === 'left' ? [{ value: { key: left.key, left, right }, timestamp }] : [];
    });
}

const pairsOf = (lefts, rights, options) =>
  resultsOf(lefts, w.asOfJoin(from(rights), { ...oneKey, ...options })).map(
    ({ left, right }) => `${left}${right ?? '-'}`,
  );
const at = (text) => text.split(' ').map((token) => w.stamped(token[0], +token.slice(2)));

it.each([
  ['takes the latest at or before', 'a@9', 'p@1 q@5 r@10', {}, ['aq']],
  ['takes the last to arrive of equals', 'a@5', 'p@5 q@5 r@1', {}, ['aq']],
  ['takes one exactly as old as within, and none older', 'a@8 b@9', 'p@5', { within: 3 }, ['ap']],
  ['keeps the unmatched in a left join', 'b@9 a@0', 'p@5', { type: 'left' }, ['a-', 'bp']],
])('%s', (_, lefts, rights, options, expected) =>
  expect(pairsOf(at(lefts), at(rights), options)).toEqual(expected),
);

it('matches brute force on sorted input', () =>
  property(anyOptions, anySteps(), (options, steps) => {
    const build =
      ({ late }) =>
      (source) =>
        source.pipe(side(false), w.asOfJoin(source.pipe(side(true)), { ...keys, ...options, onLate: late }));
    const log = runSteps(build, steps);
    const { onTime, late } = splitByLateness(steps);
    expect(elementsIn(log)).toEqual(byHand(onTime, options));
    expect(lateIn(log)).toEqual(
      late.map((element) => ({
        ...element,
        key: element.value.key,
        side: isRight(element.value) ? 'right' : 'left',
      })),
    );
    expectPromptAndAhead(log);
  }));

it('gives the same for any disorder within outOfOrder, whichever side is ahead', () =>
  property(anyOptions, anyDisorder, (options, { inOrder, shuffled }) => {
    const [lefts, rights] = [false, true].map((wanted) =>
      shuffled.filter((event) => isRight(event) === wanted),
    );
    const expected = byHand(
      inOrder.map((value) => ({ value, timestamp: value.time })),
      options,
    );
    expect(resultsOf(lefts, timed, w.asOfJoin(from(rights).pipe(timed), { ...keys, ...options }))).toEqual(
      expected.map(({ value }) => value),
    );
  }));

it('waits for the right side to pass the left element', () => {
  const right = new Subject();
  const { feed, log } = harness(() => w.asOfJoin(right, oneKey));
  [w.stamped('a', 5), w.watermark(100)].forEach(feed);
  right.next(w.stamped('p', 4));
  right.next(w.watermark(4));
  right.next(w.stamped('q', 5));
  expect(elementsIn(log)).toEqual([]);
  right.next(w.watermark(5));
  expect(elementsIn(log)).toEqual([{ value: { key: 'k', left: 'a', right: 'q' }, timestamp: 5 }]);
});

it('gives the same when cut and restored', () =>
  property(anyOptions, anySteps({ flushes: false }), anyCuts, (options, allSteps, cuts) => {
    const steps = allSteps.filter((step) => !step.wait);
    function run(stops) {
      const store = w.memoryStore();
      const log = [];
      let from = 0;
      for (const stop of [...stops, Infinity]) {
        const [on, source] = [new Subject(), new Subject()];
        const join = w.asOfJoin(source.pipe(side(true)), {
          ...keys,
          ...options,
          onLate: (late) => log.push(late),
        });
        const subscription = source
          .pipe(side(false), w.checkpointed(join, { store, on }))
          .subscribe({ next: (output) => log.push(output), error: (error) => log.push({ error }) });
        for (const step of steps.slice(from, stop)) source.next(step);
        from = stop;
        if (stop < Infinity) on.next();
        else source.complete();
        subscription.unsubscribe();
      }
      expect(log.filter(({ error }) => error)).toEqual([]);
      return log;
    }
    expect(run(cuts.toSorted((a, b) => a - b))).toEqual(run([]));
  }));

it('joins plain values at once, by the clock', () => {
  const right = new Subject();
  const { feed, log, scheduler } = harness(({ scheduler }) =>
    w.asOfJoin(right, { ...oneKey, within: 3, scheduler }),
  );
  right.next('p');
  ['a', { wait: 3 }, 'b', { wait: 1 }, 'c'].forEach(feed);
  expect(elementsIn(log).map(({ value, timestamp }) => [value.left, value.right, timestamp])).toEqual([
    ['a', 'p', 0],
    ['b', 'p', 3],
  ]);
  expect(scheduler.actions).toEqual([]);
});

it('refuses plain values on one side and stamped ones on the other', () =>
  expect(() => collect(at('a@1'), w.asOfJoin(of('p'), oneKey))).toThrow(/stamped by eventTime/));

it('pairs no missing keys, unless skipMissingKeys is false', () => {
  const missing = { leftKey: () => undefined, rightKey: () => undefined, type: 'left' };
  expect(pairsOf(at('a@5'), at('p@1'), missing)).toEqual(['a-']);
  expect(pairsOf(at('a@5'), at('p@1'), { ...missing, skipMissingKeys: false })).toEqual(['ap']);
});

it('refuses bad arguments', () => {
  const join = (options) => () => w.asOfJoin(of(), { ...oneKey, ...options });
  expect(join({ type: 'outer' })).toThrow('type must be one of inner, left');
  expect(join({ within: -1 })).toThrow('within must be at least 0 ms');
  expect(join({ withn: 5 })).toThrow(/option's name/);
  expect(() => pairsOf(at('a@5'), at('p@1'), { leftKey: async () => 'k' })).toThrow(/mapValuesAsync/);
});
