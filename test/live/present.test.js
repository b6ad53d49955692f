import fc from 'fast-check';
import { concat, from, NEVER, pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { make } from '../stages.js';
import { byKey, harness, int, itself, property, valueOf } from '../support.js';
import { anyKind, bruteForce, shown } from './batch-query.js';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const NOW = Date.UTC(2025, 0, 1);
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
/** One a second. */
const past = (seconds, endedAgo) => range(seconds, (i) => NOW - endedAgo - (seconds - i) * SECOND);

const counts = (assigner, { scheduler, keep, ...options }) =>
  pipe(
    w.eventTime(itself, { scheduler, ...options }),
    w.windowAll(assigner, { scheduler }),
    w.aggregateWindow(w.countOf()),
    w.liveView({ keep }),
  );

function counting(assigner, options) {
  const run = harness(({ scheduler }) => counts(assigner, { scheduler, ...options }), { clock: NOW });
  const live = (count, pace, delay = 0) =>
    range(count, () => [run.scheduler.now() - delay, { wait: pace }].forEach(run.feed));
  const after = (wait) => (run.feed({ wait }), run.log.at(-1));
  return { ...run, live, after };
}

describe.each([{}, { outOfOrder: 200, idleAfter: 500 }])('a view of a live stream, with %o,', (options) => {
  it('shows the present from its first rows on, when it is subscribed to in a silence', () => {
    const { feed, log, after } = counting(w.tumbling('10s'), { ...options, keep: '5m' });
    past(355, 2 * MINUTE + 5 * SECOND).forEach(feed);
    const { rows, current } = after(100);
    expect(log).toHaveLength(2);
    expect([rows.length, rows[0].window.start, current]).toEqual([18, NOW - 5 * MINUTE, []]);
    expect(rows.filter(({ open }) => open)).toEqual([]);
  });

  it('shows no session as open that has ended in that silence', () => {
    const { feed, after } = counting(w.session('10s'), options);
    past(60, 12 * SECOND).forEach(feed);
    expect(after(100).rows).toEqual([]);
  });

  it('decays when the stream falls silent, and then rests', () => {
    const { live, after, scheduler } = counting(w.trailing('1m'), options);
    live(10, SECOND);
    expect(after(53_500).current.map(valueOf)).toEqual([6]);
    expect([after(MINUTE).rows, scheduler.actions]).toEqual([[], []]);
  });

  it.each([20 * SECOND, 15 * MINUTE])('keeps to a stream that is always %i ms behind the clock', (delay) => {
    const { live, log, after } = counting(w.trailing('10s'), options);
    live(2, 3 * SECOND, delay);
    const seen = log.length;
    live(20, 3 * SECOND, delay);
    expect(log.slice(seen).filter(({ current }) => !(current[0]?.value >= 3))).toEqual([]);
    expect(after(10 * SECOND).current).toEqual([]);
  });

  it('is not set back by the stale elements that come after an outage', () => {
    const { live, feed, after } = counting(w.trailing('5m'), options);
    live(3, SECOND);
    feed({ wait: 10 * MINUTE });
    [NOW + MINUTE, NOW + 7 * MINUTE].forEach(feed);
    expect(after(100).current.map(valueOf)).toEqual([1]);
  });

  it('loses nothing to a clock that is set ahead', () => {
    const { live, feed, after } = counting(w.tumbling('1m'), { ...options, keep: '5m' });
    live(90, SECOND);
    feed({ skew: HOUR });
    live(5, SECOND, HOUR);
    expect(after(100).rows.map(valueOf)).toEqual([60, 35]);
  });
});

describe('a view', () => {
  it('keeps a row open in a silence for as long as outOfOrder says', () => {
    const { live, after, log } = counting(w.tumbling('10s'), { outOfOrder: '5s', keep: '1m' });
    live(1, 0);
    expect(after(14_999)).toMatchObject({ rows: [{ open: true }], current: [] });
    expect(after(1).rows).toMatchObject([{ open: false }]);
    expect(log).toHaveLength(4);
  });

  it('takes back its guess with the keys that it fills', () => {
    const { feed, log } = harness(
      ({ scheduler }) =>
        pipe(
          w.eventTime(({ time }) => time, { scheduler }),
          byKey(w.tumbling('1m'), { scheduler }),
          w.withEmptyWindows({ keepKeysFor: '5m' }),
          w.aggregateWindow(w.countOf()),
          w.liveView(),
        ),
      { clock: NOW + HOUR },
    );
    [{ key: 'x', time: NOW }, { wait: MINUTE }].forEach(feed);
    expect(log.at(-1).rows).toEqual([]);
    [{ key: 'y', time: NOW + MINUTE }, { wait: 100 }].forEach(feed);
    expect(
      log
        .at(-1)
        .current.map(({ key, value }) => `${key} ${value}`)
        .sort(),
    ).toEqual(['x 0', 'y 1']);
  });

  it('after another stage shows the present in a silence too', () => {
    const { feed, log } = harness(
      ({ scheduler }) =>
        pipe(
          w.eventTime(itself, { scheduler }),
          w.windowAll(w.tumbling('1s'), { scheduler }),
          w.withTrigger(w.afterWatermark({ early: w.countTrigger(1) })),
          w.aggregateWindow(w.countOf()),
          w.windowAll(w.tumbling('1m'), { scheduler }),
          w.aggregateWindow(w.sumOf(valueOf)),
          w.liveView({ keep: '3m' }),
        ),
      { clock: NOW },
    );
    [...past(210, 90 * SECOND), { wait: 100 }].forEach(feed);
    expect(log.at(-1).rows.map(({ value, open }) => `${value} ${open}`)).toEqual(['60 false', '30 false']);
  });

  it('of a recording stands still in a silence, with no timer', () => {
    const { feed, after, scheduler } = counting(w.trailing('1m'));
    past(10, 2 * DAY).forEach(feed);
    expect([after(HOUR).current.map(valueOf), scheduler.actions]).toEqual([[10], []]);
  });

  it('ends at the last element of a finite input, and at the present after a silence', () => {
    const lastView = (wait) => {
      const { feed, source, log } = counting(w.trailing('1m'));
      [...past(10, HOUR), { wait }].forEach(feed);
      source.complete();
      return log.at(-1).current.map(valueOf);
    };
    expect([lastView(0), lastView(200), lastView(MINUTE)]).toEqual([[10], [10], []]);
  });

  it('shows the present when it is restored in a silence', () => {
    vi.useFakeTimers({ now: NOW });
    onTestFinished(() => vi.useRealTimers());
    const store = w.memoryStore();
    const mount = (source) => {
      let view;
      const section = w.checkpointed(counts(w.tumbling('1m'), { keep: '1h' }), { store });
      const subscription = source.pipe(section).subscribe((latest) => (view = latest));
      vi.advanceTimersByTime(100);
      subscription.unsubscribe();
      return view.rows.map(({ value, open }) => [value, open]);
    };
    expect(mount(concat(from([NOW]), NEVER))).toEqual([[1, true]]);
    vi.advanceTimersByTime(10 * MINUTE);
    expect(mount(new Subject())).toEqual([[1, false]]);
  });

  const anyPast = fc.array(fc.record({ age: int(0, 40), key: fc.constantFrom(...'xyz') }), { minLength: 1 });

  it('equals a batch query at the time of the clock, and again at that of a stream that proves to be behind', () =>
    property(
      anyKind.filter(({ code }) => make(code).time === 'event'),
      anyPast,
      int(0, 9),
      int(0, 30),
      (kind, ages, outOfOrder, step) => {
        const [assigner, keep] = [make(kind.code), SECOND + 20];
        const { feed, log, scheduler } = harness(
          ({ scheduler }) =>
            pipe(
              w.eventTime(({ time }) => time, { scheduler, outOfOrder }),
              byKey(assigner, { scheduler }),
              w.aggregateWindow(w.sumOf(valueOf)),
              w.liveView({ every: 1, keep }),
            ),
          { clock: NOW },
        );
        const elements = ages.map(({ key, age }, i) => ({ key, value: 2 ** i, time: NOW - SECOND - age }));
        function expectViewAt(now) {
          const endedThrough = now - outOfOrder - 1;
          expect(shown(log.at(-1))).toEqual(
            bruteForce({ kind, assigner, elements, keep, now, endedThrough }),
          );
        }
        elements.forEach(feed);
        for (const wait of [1, 2, 5, 11, 23, SECOND]) {
          feed({ wait });
          expectViewAt(scheduler.now());
        }
        const latest = Math.max(...elements.map(({ time }) => time));
        const time = latest + (scheduler.now() - NOW) - step;
        elements.push({ key: 'x', value: 2 ** 40, time });
        [elements.at(-1), { wait: 1 }].forEach(feed);
        expectViewAt(time);
      },
    ));
});
