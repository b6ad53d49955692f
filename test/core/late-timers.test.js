import { asyncScheduler, pipe, Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from 'rxjs-windowing';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { harness, itself } from '../support.js';

const MINUTE = 60_000;
const START = Date.UTC(2024, 0, 1);
const count = w.aggregateWindow(w.countOf());

/** When a timer rings that is due at `time`. */
const throttles = {
  'on the minute': (time) => Math.ceil(time / MINUTE) * MINUTE,
  'only in the next minute': (time) => (Math.floor(time / MINUTE) + 1) * MINUTE,
  'a minute late': (time) => time + MINUTE,
};

/** Each gives a scheduler whose timers ring at `ringsAt(due)`, and the means to let time pass. */
const clocks = {
  'fake timers'(ringsAt) {
    vi.useFakeTimers({ now: START });
    const set = setInterval;
    vi.stubGlobal('setInterval', (work, delay) => set(work, ringsAt(Date.now() + delay) - Date.now()));
    return { scheduler: asyncScheduler, wait: (duration) => vi.advanceTimersByTime(duration) };
  },
  'a virtual scheduler'(ringsAt) {
    const virtual = new VirtualTimeScheduler();
    virtual.frame = START;
    const now = () => virtual.frame;
    const schedule = (work, delay = 0) => virtual.schedule(work, ringsAt(now() + delay) - now());
    function wait(duration) {
      virtual.maxFrames = virtual.frame + duration;
      virtual.flush();
      virtual.frame = virtual.maxFrames;
    }
    return { scheduler: { now, schedule }, wait };
  },
};

function collect(results$) {
  const results = [];
  results$.subscribe((result) => results.push(result));
  return results;
}

afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

const settings = Object.keys(clocks).flatMap((clock) => Object.keys(throttles).map((when) => [clock, when]));

describe.each(settings)('under %s, with timers that ring %s', (clockName, when) => {
  function start() {
    const page = { isHidden: false };
    const { scheduler, wait } = clocks[clockName]((due) => (page.isHidden ? throttles[when](due) : due));
    /** Sends the time to each source, once a second. */
    function speak(seconds, ...sources) {
      for (let i = 0; i < seconds; i++) {
        for (const source of sources) source.next(scheduler.now());
        wait(1000);
      }
    }
    const timed = (options) => w.eventTime(itself, { scheduler, ...options });
    return { page, scheduler, wait, speak, timed, a: new Subject(), b: new Subject() };
  }
  // The sources' turn may take a ring, and so may the wait before it and a view's own timer.
  const THREE_RINGS = 3 * MINUTE;

  it('a view of the last 5 minutes empties in a silence', () => {
    const { page, scheduler, wait, speak, timed, a } = start();
    const stage = pipe(w.windowAll(w.trailing('5m'), { scheduler }), count, w.liveView());
    const views = collect(a.pipe(timed({ idleAfter: '2s' }), stage));
    const shown = () => views.at(-1).current[0]?.value ?? 0;
    speak(310, a);
    expect(shown()).toBeGreaterThan(295);
    page.isHidden = true;
    wait(4 * MINUTE + 50_000);
    expect(shown()).toBeGreaterThan(0);
    // That is the first ring after the 5 minutes. The view's own timer may take one more.
    wait(when === 'on the minute' ? MINUTE : 2 * MINUTE + 15_000);
    expect(shown()).toBe(0);
  });

  it('the watermark never passes the clock, and has lost nothing when the page is shown again', () => {
    const { page, scheduler, wait, speak, timed, a } = start();
    const outputs = collect(a.pipe(timed({ idleAfter: '2s' })));
    const lag = () => scheduler.now() - outputs.findLast(w.isWatermark).timestamp;
    speak(17, a);
    page.isHidden = true;
    for (let second = 0; second < 1200; second++) {
      wait(1000);
      expect(lag()).toBeGreaterThan(0);
      expect(lag()).toBeLessThan(THREE_RINGS + 5000);
    }
    page.isHidden = false;
    wait(MINUTE + 10_000);
    expect(lag()).toBeLessThanOrEqual(2001);
  });

  it('windows close, one after another', () => {
    const { page, wait, speak, timed, a } = start();
    const stage = pipe(w.windowAll(w.sliding('10m', '10s')), count, w.values());
    const results = collect(a.pipe(timed({ idleAfter: '2s' }), stage));
    page.isHidden = true;
    speak(1, a);
    wait(10 * MINUTE + THREE_RINGS);
    expect(results).toHaveLength(60);
  });

  it('a burst just before a silence costs none of it', async () => {
    const { page, scheduler, wait, speak, timed, a } = start();
    const outputs = collect(a.pipe(timed({ idleAfter: '2s' })));
    page.isHidden = true;
    speak(150, a);
    for (let i = 0; i < 1000; i++) a.next(scheduler.now());
    await Promise.resolve();
    wait(10 * MINUTE);
    page.isHidden = false;
    wait(MINUTE + 10_000);
    expect(scheduler.now() - outputs.at(-1).timestamp).toBeLessThanOrEqual(2001);
  });

  it('an element that follows a burst is dated by the clock', async () => {
    const { page, scheduler, wait, a } = start();
    const outputs = collect(a.pipe(w.ingestionTime({ scheduler })));
    page.isHidden = true;
    wait(150_000);
    for (let i = 0; i < 1000; i++) a.next('burst');
    await Promise.resolve();
    wait(20_000);
    a.next('after');
    expect(outputs.findLast(w.isStamped).timestamp).toBe(START + 170_000);
  });

  it('mergeTimed lets go of a silent input while the other speaks', () => {
    const { page, scheduler, speak, timed, a, b } = start();
    const inputs = [a.pipe(timed()), b.pipe(timed())];
    const outputs = collect(w.mergeTimed(inputs, { idleAfter: '2s', scheduler }));
    speak(10, a, b);
    page.isHidden = true;
    speak(THREE_RINGS / 1000, a);
    expect(outputs.findLast(w.isWatermark).timestamp).toBe(scheduler.now() - 1001);
  });

  it('partitions that fell silent one by one are let go together', () => {
    const { page, scheduler, wait, a } = start();
    const options = { partitionOf: itself, idleAfter: '30s', scheduler };
    const outputs = collect(a.pipe(w.eventTime(() => scheduler.now(), options)));
    page.isHidden = true;
    // With no stopwatch, it takes two more rings to know that they are late.
    const rings = scheduler === asyncScheduler ? 3 : 5;
    for (let second = 0; second < 50 + rings * 60; second++) {
      wait(1000);
      a.next(Math.min(second, 20));
    }
    expect(outputs.findLast(w.isWatermark).timestamp).toBe(scheduler.now() - 1);
  });

  it('a join fires when both of its sides are silent', () => {
    const { page, scheduler, wait, speak, timed, a, b } = start();
    const options = { leftKey: () => 'k', rightKey: () => 'k', idleAfter: '2s', scheduler };
    const joined = w.windowJoin(b.pipe(timed()), { ...options, window: w.tumbling('5m') });
    const pairs = collect(a.pipe(timed(), joined, w.values()));
    page.isHidden = true;
    speak(2, a, b);
    wait(4 * MINUTE);
    expect(pairs).toHaveLength(0);
    wait(MINUTE + THREE_RINGS);
    expect(pairs).toHaveLength(4);
  });
});

describe.each(Object.keys(throttles))('a source that polls, by timers that ring %s', (when) => {
  it('has its turn first, so that none of what it fetches is late', () => {
    const { wait } = clocks['fake timers'](throttles[when]);
    const [source, late] = [new Subject(), []];
    const stage = pipe(w.windowAll(w.tumbling('1s')), w.lateSideOutput(late.push.bind(late)), count);
    const counts = collect(source.pipe(w.eventTime(itself, { idleAfter: '2s' }), stage, w.values()));
    source.next(START);
    // The answer to each poll comes 200 ms after the timers have rung.
    wait(200);
    for (let second = 1; second <= 600; second++) {
      if (second % 60 === 1) wait(MINUTE);
      source.next(START + second * 1000);
    }
    expect([counts.length, late]).toEqual([600, []]);
  });
});

describe('a stall of the process', () => {
  /** The first timer rings 10 s after the start, and the others on time. */
  function stalled(wrap = itself) {
    const { wait } = clocks['fake timers']((due) => Math.max(due, START + 10_000));
    const source = new Subject();
    const outputs = collect(source.pipe(wrap(w.eventTime(itself, { idleAfter: '1s' }))));
    source.next(0);
    wait(10_000);
    return { source, wait, watermarks: () => outputs.filter(w.isWatermark).map((mark) => mark.timestamp) };
  }

  it('is no silence if the source then speaks within idleAfter', () => {
    const { source, wait, watermarks } = stalled();
    wait(999);
    source.next(5);
    wait(999);
    expect(watermarks()).toEqual([-1, 4]);
  });

  it('is part of a silence that goes on after it', () => {
    const { wait, watermarks } = stalled();
    wait(2000);
    expect(watermarks()).toEqual([-1, 10_999, 11_999]);
  });

  it('is not saved as a silence', () => {
    const [store, on] = [w.memoryStore(), new Subject()];
    stalled((section) => w.checkpointed(section, { store, on }));
    on.next();
    const section = w.eventTime(itself, { idleAfter: '1s' });
    const saved = { load: () => store.load(), save() {} };
    const outputs = collect(new Subject().pipe(w.checkpointed(section, { store: saved })));
    vi.advanceTimersByTime(1);
    expect(outputs).toEqual([w.watermark(999)]);
  });
});

describe('a jump of the clock in a silence is not taken for a late timer', () => {
  it.each([5000, 45_000, 3_600_000])('with a stopwatch, however often it jumps by %d ms', (by) => {
    vi.useFakeTimers({ now: START });
    const source = new Subject();
    const outputs = collect(source.pipe(w.eventTime(itself, { idleAfter: 100 })));
    source.next(0);
    for (let i = 0; i < 10; i++) {
      vi.setSystemTime(Date.now() + by);
      vi.advanceTimersByTime(101);
    }
    expect(outputs.at(-1).timestamp).toBeGreaterThan(850);
    expect(outputs.at(-1).timestamp).toBeLessThan(1010);
  });

  it.each([
    [5000, 200],
    [45_000, 200],
    [3_600_000, 100],
  ])('with none, when it jumps by %d ms every %d ms', (skew, wait) => {
    const { feed, log } = harness(({ scheduler }) => w.eventTime(itself, { idleAfter: 100, scheduler }));
    feed(0);
    for (let i = 0; i < 10; i++) [{ skew }, { wait }].forEach(feed);
    expect(log.at(-1)).toEqual(w.watermark(10 * wait - 1));
  });
});
