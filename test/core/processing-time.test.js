import { Subscription } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { harness, itself, plays } from '../support.js';

const onClock = { time: 'processing' };

describe('the clock', () => {
  /** A scheduler whose actions run only when told. */
  function stalled() {
    const actions = new Set();
    const scheduler = {
      time: 0,
      actions,
      now: () => scheduler.time,
      schedule(work, delay) {
        const action = { work, delay };
        actions.add(action);
        return new Subscription(() => actions.delete(action));
      },
    };
    return scheduler;
  }

  function start(assigner) {
    const scheduler = stalled();
    const { feed, log } = harness(
      () => (source) => source.pipe(w.keyedWindow(itself, assigner, { scheduler }), w.values()),
    );
    return { scheduler, feed, ends: () => log.map(({ window }) => window.end) };
  }

  it('fires [0, 10) when it reads 10', () =>
    plays(w.windowAll(w.tumbling(10, onClock)), 'a +9 b +1 -> [0,10)=[a,b] at 10'));

  it('holds one action at most, and none when idle', () => {
    const { scheduler, feed } = start(w.session(10, onClock));
    expect(scheduler.actions.size).toBe(0);
    for (const key of 'abcabc') (scheduler.time++, feed(key));
    expect(scheduler.actions.size).toBe(1);
    scheduler.time = 100;
    feed(w.watermark(0));
    expect(scheduler.actions.size).toBe(0);
  });

  it('runs overdue timers before an element', () => {
    const { scheduler, feed, ends } = start(w.session(10, onClock));
    feed('a');
    scheduler.time = 10;
    feed('a');
    expect(ends()).toEqual([10]);
  });

  it('never goes back, and trusts a timer that runs early', () => {
    const { scheduler, feed, ends } = start(w.tumbling(10, onClock));
    scheduler.time = 105;
    feed('a');
    scheduler.time = 3;
    feed('b');
    [...scheduler.actions][0].work();
    expect(ends()).toEqual([110, 110]);
  });

  it('waits past 2³¹ ms', () => {
    const { scheduler, feed, ends } = start(w.tumbling('30d', onClock));
    feed('a');
    const [first] = scheduler.actions;
    expect(first.delay).toBeLessThan(2 ** 31);
    scheduler.time = first.delay;
    first.work();
    expect(ends()).toEqual([]);
    plays(w.windowAll(w.tumbling('30d', onClock)), 'a +29d +1d -> [0,30d)=[a] at 30d');
  });
});
