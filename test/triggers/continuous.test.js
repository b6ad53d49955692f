import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { harness, resultsIn, resultsOf } from '../support.js';

describe('continuousEventTimeTrigger, when the watermark jumps', () => {
  const everySecond = w.continuousEventTimeTrigger('1s');
  const jump = [w.stamped('a', 1.7e12), w.stamped('b', 1.7e15), w.watermark(1.7e15)];
  const run = (steps, assigner, trigger) => resultsOf(steps, w.windowAll(assigner), w.withTrigger(trigger));

  it.each([
    ['a global window', w.globalWindow(), everySecond],
    ['a long window', w.tumbling('365d'), everySecond],
    ['early results', w.session('365d'), w.afterWatermark({ early: everySecond })],
  ])('refuses a flood from %s at once, and names the limit', (_, assigner, trigger) => {
    const { feed, log } = harness(() => pipe(w.windowAll(assigner), w.withTrigger(trigger)));
    jump.forEach(feed);
    expect(resultsIn(log)).toHaveLength(1);
    expect(log.at(-1).error.message).toMatch(/^Over 1000000 firings of continuousEventTimeTrigger/);
  });

  it('fires for each interval below the limit', () => {
    const steps = [w.stamped('a', 0), w.watermark(5_000_000)];
    expect(run(steps, w.globalWindow(), everySecond).length).toBe(5000 + 1);
  });

  it("counts only the intervals before the window's end", () =>
    expect(run(jump.toSpliced(1, 1), w.tumbling('10s'), everySecond)).toHaveLength(10));

  it.each([
    ['purging', w.purging(everySecond)],
    ['anyOf', w.anyOf(everySecond)],
  ])('goes on under %s, which repeats nothing, after a flush too', (_, trigger) => {
    expect(run(jump, w.globalWindow(), trigger)).toHaveLength(1);
    expect(run(jump.toSpliced(2, 0, w.flush({ keep: true })), w.globalWindow(), trigger)).toHaveLength(2);
  });

  it('takes the end of time for no jump', () =>
    expect(run([w.stamped('a', 0), w.watermark(Infinity)], w.globalWindow(), everySecond)).toHaveLength(1));
});

describe('continuousProcessingTimeTrigger, when the clock jumps', () => {
  function sleep(millis) {
    const { feed, log, scheduler } = harness(({ scheduler }) =>
      pipe(
        w.windowAll(w.globalWindow(), { scheduler }),
        w.withTrigger(w.continuousProcessingTimeTrigger('1s')),
      ),
    );
    feed(w.stamped('a', 0));
    scheduler.frame += millis;
    for (const action of scheduler.actions) action.delay += millis;
    feed(w.stamped('b', 0));
    return { feed, log };
  }

  it('makes up for a short stall', () => expect(resultsIn(sleep(30_500).log)).toHaveLength(30));

  it('fires once for a long one, and goes on at the multiples of its interval', () => {
    const { feed, log } = sleep(1e12 + 500);
    expect(resultsIn(log.splice(0))).toMatchObject([{ value: ['a'] }]);
    feed({ wait: 500 });
    expect(log).toEqual([]);
    feed({ wait: 1001 });
    expect(resultsIn(log)).toMatchObject([{ value: ['a', 'b'] }, { value: ['a', 'b'] }]);
  });
});
