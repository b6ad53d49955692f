import { identity, merge, pipe, share } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { checkpointRun, runAndSave } from '../state/support.js';
import { harness, resultsIn, resultsOf, valueOf, warnings } from '../support.js';

const count = () => w.aggregateWindow(w.countOf());
const sum = () => w.aggregateWindow(w.sumOf(valueOf));
const earlyAfter = (elements) => w.withTrigger(w.afterWatermark({ early: w.countTrigger(elements) }));
const at = (...times) => times.map((time) => w.stamped('', time));
const total = (...settings) => pipe(w.windowAll(w.tumbling(1000)), ...settings, sum());

describe('results on the clock', () => {
  const countsOnClock = (scheduler) =>
    pipe(
      w.windowAll(w.tumbling(10, { time: 'processing' }), { scheduler }),
      w.withTrigger(w.anyOf(w.countTrigger(1), w.processingTimeTrigger())),
      count(),
    );

  it.each([
    ['finalResults', w.finalResults()],
    ['a stage that corrects', total()],
    ['a stage that waits', total(w.withEvictor(w.countEvictor(9)))],
  ])('count once in %s when the watermark is ahead of the clock', (_, next) => {
    const { feed, source, log } = harness(({ scheduler }) => pipe(countsOnClock(scheduler), next));
    for (const time of [50, 60, 70]) [w.watermark(time), ...at(time + 1)].forEach(feed);
    feed({ wait: 10 });
    source.complete();
    expect(resultsIn(log).map(valueOf)).toEqual([3]);
  });

  it('are folded into a global window in order, with no watermark', () => {
    let steps = 0;
    const { feed, log } = harness(({ scheduler }) =>
      pipe(
        countsOnClock(scheduler),
        w.windowAll(w.globalWindow()),
        w.withTrigger(w.countTrigger(1)),
        w.reduceWindow((a, b) => (steps++, { value: `${a.value}${b.value}` })),
      ),
    );
    for (let i = 0; i < 100; i++) [...Array(1 + (i % 2)).fill(''), { wait: 10 }].forEach(feed);
    expect(resultsIn(log).at(-1).value.value).toBe('12'.repeat(50));
    expect(steps).toBeLessThan(1000);
  });
});

describe("branches of one stage that RxJS's merge joins again", () => {
  const branches = (...operators) =>
    pipe(share(), (results$) => merge(...operators.map((operator) => results$.pipe(operator))));
  const [odd, even] = [1, 0].map((rest) => w.filterValues(({ value }) => value % 2 === rest));
  const counts = pipe(w.windowAll(w.tumbling(10)), earlyAfter(1), count());

  describe.each([
    ['a stage', identity],
    ['finalResults', w.finalResults()],
    ['mergeTimed', (source) => w.mergeTimed([source, []])],
  ])('before %s', (_, between) => {
    const totalOf = (...operators) =>
      resultsOf(at(1, 2, 3), counts, branches(...operators), between, total()).map(valueOf);

    it('each count', () => expect(totalOf(identity, identity)).toEqual([6]));

    it("do not take back each other's results", () =>
      expect([totalOf(odd, even), totalOf(even, odd)]).toEqual([[3], [3]]));
  });
});

it.each([
  ['tumbling', w.tumbling(10)],
  ['session', w.session(10)],
])('keeps the result from before a purge of a %s window, when a filter rejects the next', (_, window) => {
  warnings();
  const trigger = { onElement: (value) => (value ? 'purge' : 'fire'), onMerge() {} };
  const results = resultsOf(
    [...at(1, 1), w.stamped('purge', 1), ...at(1, 1, 1)],
    w.windowAll(window),
    w.withTrigger(trigger),
    count(),
    w.filterValues(({ value }) => value > 1),
    total(),
  );
  expect(results.map(valueOf)).toEqual([2 + 3]);
});

it('gives a new field to trailing windows that hold results from before the first correction', () => {
  const chain = (fields) => () =>
    pipe(
      pipe(w.windowAll(w.tumbling(10)), earlyAfter(2), count()),
      w.windowAll(w.trailing(100)),
      w.aggregateWindow({ ...fields, sum: w.sumOf(valueOf) }),
    );
  const store = w.memoryStore();
  runAndSave(chain({}), [...at(1), w.watermark(10), ...at(12, 13)], { store });
  const { feed, log } = checkpointRun(chain({ results: w.countOf() }), { store, onMismatch: 'keep' });
  feed(w.watermark(50));
  expect(resultsIn(log).map(valueOf)).toEqual([{ results: 1, sum: 3 }]);
});
