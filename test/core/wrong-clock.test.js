import { setTimeout as sleep } from 'node:timers/promises';
import { interval, map, pipe, Subject, take, lastValueFrom, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { byKey, harness, itself, valueOf } from '../support.js';

const onClock = { time: 'processing' };
const count = w.aggregateWindow(w.countOf());
const TODAY = 1_700_000_000_000;
const YEAR = 365 * 86_400_000;

function onStage(assigner, { clock = TODAY, skew, store, settings = [] } = {}) {
  const on = new Subject();
  const run = harness(
    ({ scheduler }) => {
      const stage = pipe(w.windowAll(assigner, { scheduler }), ...settings, count, w.values());
      return store ? w.checkpointed(stage, { store, on, scheduler }) : stage;
    },
    { clock, skew },
  );
  return { ...run, on, play: (...steps) => steps.forEach(run.feed) };
}

afterEach(() => vi.useRealTimers());

describe('a clock that jumps', () => {
  it.each([120_000, -120_000, 30_000, YEAR])('makes no event late when it is off by %d ms for 10 s', (by) => {
    const { feed, log, source } = harness(
      ({ scheduler, late }) =>
        pipe(
          w.eventTime(itself, { outOfOrder: '5s', idleAfter: '1m', scheduler }),
          w.windowAll(w.tumbling('1m')),
          w.lateSideOutput(late),
          count,
          w.values(),
        ),
      { clock: TODAY },
    );
    for (let second = 0; second < 7200; second++) {
      if (second === 2335) feed({ skew: by });
      if (second === 2345) feed({ skew: -by });
      [second * 1000, { wait: 1000 }].forEach(feed);
    }
    source.complete();
    expect(log.map(valueOf)).toEqual(Array(120).fill(60));
  });

  it('gives a silent source only the time waited', () => {
    const { feed, log } = harness(({ scheduler }) => w.eventTime(itself, { idleAfter: 100, scheduler }));
    [1000, { wait: 50 }, { skew: YEAR }, { wait: 150 }].forEach(feed);
    expect(log.filter(w.isWatermark).map(({ timestamp }) => timestamp)).toEqual([999, 1099, 1199]);
  });

  it('does not take a stall for silence', async () => {
    const late = [];
    const stallAt = (n) => {
      if (n === 5) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000);
      return n;
    };
    const counts = interval(10).pipe(
      take(30),
      map(stallAt),
      w.eventTime((n) => n * 10, { idleAfter: '1s' }),
      w.windowAll(w.tumbling(100)),
      w.lateSideOutput((element) => late.push(element)),
      count,
      w.values(),
      map(valueOf),
      toArray(),
    );
    expect([await lastValueFrom(counts), late]).toEqual([[10, 10, 10], []]);
  });

  it('still finds a real silence', async () => {
    const source = new Subject();
    const first = lastValueFrom(
      source.pipe(w.eventTime(itself, { idleAfter: 20 }), w.windowAll(w.tumbling(50)), w.values(), take(1)),
    );
    await sleep(1);
    source.next(1);
    expect((await first).value).toEqual([1]);
  });
});

describe('a clock that is set back', () => {
  it.each([300, 900])('does not split a session of elements %d ms apart', (wait) => {
    const { play, log, scheduler } = onStage(w.session('1s', onClock));
    play('a', { skew: -5000 });
    for (let i = 0; i < 30; i++) play({ wait }, 'b');
    const last = scheduler.now();
    play({ wait: 999 });
    expect(log).toEqual([]);
    play({ wait: 1 });
    expect(log).toMatchObject([{ value: 31, window: { end: last + 1000 } }]);
  });

  it('does not split a session when it is put right again', () => {
    const { play, log } = onStage(w.session('1s', onClock));
    for (let i = 0; i < 30; i++) play('a', { skew: { 5: -5000, 15: 5000 }[i] ?? 0 }, { wait: 300 });
    play({ wait: 1000 });
    expect(log.map(valueOf)).toEqual([30]);
  });

  it('lets a trailing window move on', () => {
    const { play, log } = onStage(w.trailing('1s', onClock));
    play('a', { skew: -3_600_000 }, { wait: 600 }, 'b', { wait: 600 }, 'c', { wait: 600 }, 'd');
    expect(log.map(valueOf)).toEqual([1, 2, 2, 2]);
  });

  it('measures exactly under fake timers, which have a stopwatch', () => {
    vi.useFakeTimers({ now: TODAY });
    const [source, log] = [new Subject(), []];
    source
      .pipe(w.windowAll(w.trailing('1s', onClock)), count, w.values())
      .subscribe((r) => log.push(r.value));
    for (let i = 0; i < 4; i++) {
      if (i === 1) vi.setSystemTime(Date.now() - 3_600_000);
      source.next('a');
      vi.advanceTimersByTime(600);
    }
    expect(log).toEqual([1, 2, 2, 2]);
  });

  it.each([
    ['a batch', w.batch({ wait: 1000 }), []],
    [
      'an early result',
      w.tumbling('1d', onClock),
      [w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(1000) }))],
    ],
  ])('does not stop the wait of %s', (_, assigner, settings) => {
    const { play, log } = onStage(assigner, { settings });
    play('a', { wait: 500 }, { skew: -3_600_000 }, { wait: 499 });
    expect(log).toEqual([]);
    play({ wait: 1 });
    expect(log.map(valueOf)).toEqual([1]);
  });

  it('closes the windows that now lie in the future, and dates new ones by the clock', () => {
    const { play, log } = onStage(w.tumbling('1s', onClock), { skew: YEAR });
    play('a', { skew: -YEAR }, 'b', 'c', { wait: 1000 });
    expect(log.map(({ window, value }) => [window.start - TODAY, value])).toEqual([
      [YEAR, 1],
      [0, 2],
    ]);
  });

  it('keeps a window that still holds the present', () => {
    const { play, log } = onStage(w.tumbling('1m', onClock), { clock: 30_000 });
    play('a', { skew: -5000 }, 'b', { wait: 34_999 }, 'c', { wait: 1 });
    expect(log).toMatchObject([{ window: { start: 0 }, value: 3 }]);
  });

  it.each([
    ['session', w.session('1s', onClock)],
    ['tumbling', w.tumbling('1s', onClock)],
    ['sliding', w.sliding('2s', '1s', onClock)],
  ])('dates new %s windows today after a save that was a year ahead', (_, assigner) => {
    const store = w.memoryStore();
    const first = onStage(assigner, { skew: YEAR, store });
    first.play('a');
    first.on.next();
    first.subscription.unsubscribe();
    const { play, log } = onStage(assigner, { store });
    play({ wait: 5000 });
    expect(log.length).toBeGreaterThan(0);
    play('b', { wait: 1000 });
    expect(log.at(-1)).toMatchObject({ value: 1, window: { end: TODAY + 6000 } });
  });
});

describe('a burst of elements', () => {
  it('reads the clock for few of them, and is still timed exactly', () => {
    const { feed, log, scheduler } = harness(({ scheduler }) =>
      pipe(byKey(w.session(10, onClock), { scheduler }), count, w.values()),
    );
    const now = vi.spyOn(scheduler, 'now');
    for (let i = 0; i < 100_000; i++) feed({ key: 'x' });
    expect(now.mock.calls.length).toBeLessThan(5000);
    [{ wait: 3 }, { key: 'y' }, { wait: 20 }].forEach(feed);
    expect(log.map(({ window }) => window)).toEqual([
      { start: 0, end: 10 },
      { start: 3, end: 13 },
    ]);
    expect(scheduler.actions).toEqual([]);
  });
});
