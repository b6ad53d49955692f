import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import {
  anyEvictor,
  anyFunction,
  anyGrid,
  anyLateness,
  anySession,
  anyTrigger,
  make,
} from '../../../stages.js';
import { anySteps, byKey, int, resultsOf, valueOf } from '../../../support.js';

const runs = { seed: +(process.env.SEED ?? 1), numRuns: +(process.env.RUNS ?? 300) };
const inEventTime = fc.constant("'event'");
const steps = (options) => anySteps(options).map((all) => all.filter((step) => step.wait === undefined));
const anyWindow = fc.oneof(
  anyGrid(inEventTime),
  anySession(inEventTime),
  int(6, 20).map((most) => `session(5, { maxDuration: ${most} })`),
);
const anyLookBack = int(1, 12).map((size) => `trailing(${size})`);
const inOrder = (rows) =>
  rows
    .map(({ key, window, value }) => ({ key, window, value }))
    .sort((a, b) => a.key.localeCompare(b.key) || a.window.end - b.window.end || 0);

/** Runs to the end of the input with no window fired by that. `look` is called after each value and at each result. */
async function paused(input, stage, look = () => {}, options = {}) {
  const results = [];
  function* source() {
    for (const value of input) {
      yield value;
      look(job);
    }
  }
  const job = w.runJob({
    sources: { a: source() },
    pipeline: ({ a }) => a.pipe(stage),
    sink: (result) => (results.push(structuredClone({ ...result })), look(job)),
    lateSink() {},
    onEnd: 'pause',
    ...options,
  });
  await job.done;
  return { job, results };
}

describe('peek', () => {
  it('gives what the end of the input would fire', async () => {
    const anyAggregate = anyFunction.filter((code) => !code.includes('processWindow'));
    const evictors = fc.option(anyEvictor, { freq: 2 });
    const holds = async (input, window, evictor, aggregate) => {
      const stage = () =>
        pipe(
          byKey(make(window), { id: 's' }),
          w.lateSideOutput(() => {}),
          ...(evictor ? [w.withEvictor(make(evictor))] : []),
          ...make(aggregate),
        );
      const { job, results } = await paused(input, pipe(stage(), w.values()));
      const last = resultsOf([...input, w.flush()], stage()).slice(results.length);
      expect(inOrder(job.peek('s'))).toEqual(inOrder(last));
      expect(job.peek('s', 'x')).toEqual(inOrder(last.filter(({ key }) => key === 'x')));
    };
    await fc.assert(
      fc.asyncProperty(steps({ flushes: false }), anyWindow, evictors, anyAggregate, holds),
      runs,
    );
  });

  it('changes no result, even from within a sink', async () => {
    const triggers = fc.option(
      anyTrigger.filter((code) => !/timeout|rocessingTime/.test(code)),
      { freq: 2 },
    );
    const holds = async (input, window, trigger, lateness, aggregate) => {
      const stage = () =>
        pipe(
          byKey(make(window), { id: 's' }),
          ...(trigger ? [w.withTrigger(make(trigger))] : []),
          ...(/maxDuration|trailing/.test(window) ? [] : [w.allowedLateness(lateness)]),
          ...make(aggregate),
        );
      const run = (look) => paused(input, stage(), look, { onEnd: 'finish' });
      const looked = await run((job) => (job.peek('s', 'y'), job.peek('s')));
      expect(looked.results).toEqual((await run()).results);
    };
    const windows = fc.oneof(anyWindow, anyWindow, anyLookBack, fc.constant('globalWindow()'));
    await fc.assert(fc.asyncProperty(steps(), windows, triggers, anyLateness, anyFunction, holds), runs);
  });

  const at = (timestamp, key, value = 1) => w.stamped({ key, value }, timestamp);
  const sums = (assigner) => pipe(byKey(assigner, { id: 's' }), w.aggregateWindow(w.sumOf(valueOf)));

  it('shows a trailing window as of the watermark, and those that are still to fire', async () => {
    const { job } = await paused(
      [at(1, 'x'), at(6, 'x', 2), w.watermark(11), at(14, 'y')],
      sums(w.trailing(10)),
    );
    expect(job.peek('s')).toEqual([
      { key: 'x', window: { start: 3, end: 13 }, value: 2 },
      { key: 'y', window: { start: 5, end: 15 }, value: 1 },
    ]);
  });

  it('shows count windows, and windows by the clock', async () => {
    const input = [1, 2, 4].map((value) => ({ key: 'x', value }));
    const valuesIn = async (assigner) =>
      (await paused(input, sums(assigner))).job.peek('s', 'x').map(valueOf);
    expect(await valuesIn(w.globalWindow())).toEqual([7]);
    expect(await valuesIn(w.countWindow(2))).toEqual([4]);
    expect(await valuesIn(w.countWindow(2, 5))).toEqual([6]);
    expect(await valuesIn(w.session('1h', { time: 'processing' }))).toEqual([7]);
    expect((await valuesIn(w.trailing('1h', { time: 'processing' }))).at(-1)).toBe(7);
  });

  it('finds keys by content, has restored windows, and gives copies', async () => {
    const store = w.memoryStore();
    const stage = byKey(w.calendar('month'));
    const input = [at(1, ['a', 1]), at(2, ['b', 1])];
    await paused(input, stage, undefined, { store });
    const { job } = await paused(input, stage, undefined, { store });
    job.peek('stage 1', ['a', 1])[0].value[0].value = 99;
    expect(job.peek('stage 1', ['a', 1]).map(valueOf)).toEqual([[{ key: ['a', 1], value: 1 }]]);
    expect(job.peek('stage 1', 'nobody')).toEqual([]);
    expect(() => job.peek('months')).toThrow(/"stage 1".*but is "months"/);
  });
});
