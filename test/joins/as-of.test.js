import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { filter, from, identity, of, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, runJob } from 'rxjs-windowing/node';
import { describe, expect, it } from 'vitest';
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
import { checkpointRun } from '../state/support.js';
import {
  anySteps,
  collect,
  harness,
  int,
  property,
  resultsOf,
  runSteps,
  temporaryFolder,
} from '../support.js';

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
          !(other.missedThrough >= timestamp) &&
          timestamp - other.timestamp <= within,
      )?.value;
      return right || type === 'left' ? [{ value: { key: left.key, left, right }, timestamp }] : [];
    });
}

/** Each with the watermark at its arrival: the left elements up to there have been paired without it. */
function lateRightsIn(steps) {
  let missedThrough = -Infinity;
  return steps.flatMap(({ kind, value, timestamp }) => {
    if (kind === 'watermark') missedThrough = Math.max(missedThrough, timestamp);
    return kind === 'element' && timestamp <= missedThrough && isRight(value)
      ? [{ value, timestamp, missedThrough }]
      : [];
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
    expect(elementsIn(log)).toEqual(byHand([...onTime, ...lateRightsIn(steps)], options));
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

it('refuses plain values beside a stamped right side', () => {
  expect(() => collect(['a'], w.asOfJoin(at('p@1'), oneKey))).toThrow(/stamped by eventTime/);
  expect(() => collect([], w.asOfJoin([...at('p@1'), 'q'], oneKey))).toThrow(/stamped by eventTime/);
  expect(() => collect([], w.asOfJoin(['q', ...at('p@1')], oneKey))).toThrow(/both plain and stamped/);
});

const pairsIn = (log) => elementsIn(log).map(({ value }) => value.left + value.right);

describe('a late right element', () => {
  function run(rights, options) {
    const right = new Subject();
    const { feed, log } = harness(({ scheduler }) =>
      w.asOfJoin(
        right.pipe(
          w.eventTime(({ timestamp }) => timestamp, { scheduler }),
          w.mapValues(({ name }) => name),
        ),
        { ...oneKey, idleAfter: 5, scheduler, ...options },
      ),
    );
    right.next({ name: 'p', timestamp: 0 });
    [...at('a@19'), w.watermark(20), { wait: 30 }].forEach(feed);
    for (const [name, timestamp] of rights) right.next({ name, timestamp });
    [...at('b@70'), w.watermark(70), { wait: 90 }].forEach(feed);
    return log;
  }

  it('is kept for the left ones still to come', () =>
    expect(pairsIn(run([['q', 15]]))).toEqual(['ap', 'bq']));

  it('is an error if it is behind another of its side, with no bound stated', () =>
    expect(() =>
      collect(
        at('a@1').concat(w.watermark(99)),
        w.asOfJoin(of(1, 50, 3).pipe(w.eventTime(identity)), oneKey),
      ),
    ).toThrow(/outOfOrder/));

  it('does not take the place of a later one, and a sink hears of both', () => {
    const late = [];
    expect(
      pairsIn(
        run(
          [
            ['q', 15],
            ['r', 12],
          ],
          { onLate: ({ value }) => late.push(value) },
        ),
      ),
    ).toEqual(['ap', 'bq']);
    expect(late).toEqual(['q', 'r']);
  });
});

describe('a table', () => {
  it('is read whole before the left elements that came first', () =>
    expect(pairsOf([...at('a@1'), w.watermark(5), ...at('b@7')], ['p', 'q'])).toEqual(['aq', 'bq']));

  it('is read before plain left values too, which wait for it no longer than a turn', () => {
    expect(pairsOf(['a', 'b'], ['p', 'q'])).toEqual(['aq', 'bq']);
    const { feed, log } = harness(({ scheduler }) =>
      w.asOfJoin(new Subject(), { ...oneKey, type: 'left', scheduler }),
    );
    ['a', { wait: 0 }].forEach(feed);
    expect(pairsIn(log)).toEqual(['aundefined']);
  });

  it('holds no watermark back, and a change holds from when it comes, across a restore too', () => {
    const [table, options] = [new Subject(), { store: w.memoryStore(), log: [] }];
    const build = ({ scheduler }) => w.asOfJoin(table, { ...oneKey, scheduler });
    const first = checkpointRun(build, options);
    first.feed(at('a@1')[0]);
    ['p', 'q'].forEach((row) => table.next(row));
    [{ wait: 1 }, ...at('b@9'), w.watermark(5)].forEach(first.feed);
    table.next('r');
    first.subscription.unsubscribe();
    [...at('c@3'), w.watermark(8)].forEach(checkpointRun(build, options).feed);
    expect(pairsIn(options.log)).toEqual(['aq', 'bq', 'cr']);
    expect(options.log.filter(w.isWatermark).map(({ timestamp }) => timestamp)).toEqual([5, 8]);
  });
});

describe.each([
  ['plain', identity],
  ['stamped', w.eventTime(({ at }) => at)],
])('a job that pauses, with %s prices', (_, stamp) =>
  it('prices what is new at each run', async () => {
    const folder = temporaryFolder();
    const [trades, prices] = ['trades', 'prices'].map((name) => join(folder, name));
    const append = (path, rows) =>
      appendFileSync(path, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
    const store = w.memoryStore();
    async function run(times) {
      const priced = [];
      append(
        trades,
        times.map((at) => ({ key: 4999, at })),
      );
      await runJob({
        sources: {
          trades: fileLines(trades, { parse: JSON.parse }),
          prices: fileLines(prices, { parse: JSON.parse }),
        },
        pipeline: ({ trades, prices }) =>
          trades.pipe(
            w.eventTime(({ at }) => at),
            w.asOfJoin(prices.pipe(stamp), keys),
            w.values(),
          ),
        sink: ({ left, right }) => void priced.push([left.at, right.price]),
        store,
        onEnd: 'pause',
      }).done;
      return priced;
    }
    append(
      prices,
      Array.from({ length: 5000 }, (_, key) => ({ key, at: 0, price: 1 })),
    );
    const first = await run([10, 20]);
    const second = await run([30, 40]);
    append(prices, [{ key: 4999, at: 41, price: 2 }]);
    const third = await run([50, 60]);
    expect([first.length > 0, second.length]).toEqual([true, 2]);
    expect([...first, ...second, ...third].slice(0, 5)).toEqual([
      [10, 1],
      [20, 1],
      [30, 1],
      [40, 1],
      [50, 2],
    ]);
  }),
);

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
