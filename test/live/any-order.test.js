import fc from 'fast-check';
import { map, pipe, Subject, takeUntil, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { make } from '../stages.js';
import { byKey, harness, int, itself, property, valueOf, warnings } from '../support.js';
import { anyKind, bruteForce, shown } from './batch-query.js';

const [SECOND, MINUTE, YEAR] = [1000, 60_000, 365 * 86_400_000];
const NOW = Date.UTC(2025, 0, 1);
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const sumOf = (rows) => rows.reduce((sum, { value }) => sum + value, 0);

/** A count of timestamps, on a clock that reads `NOW` at the start. */
function counting(assigner, { keep, ...options } = {}) {
  const run = harness(
    ({ scheduler }) =>
      pipe(
        w.eventTime(itself, { scheduler, ...options }),
        w.windowAll(assigner, { scheduler }),
        w.aggregateWindow(w.countOf()),
        w.liveView({ keep }),
      ),
    { clock: NOW },
  );
  const live = (count, pace, delayOf = () => 0) =>
    range(count, (i) => [run.scheduler.now() - delayOf(i), { wait: pace }].forEach(run.feed));
  const view = () => (run.feed({ wait: 100 }), run.log.at(-1));
  return { ...run, live, view };
}

describe('a view in event time', () => {
  it('counts requests that come late, with no error and no warning', () => {
    const messages = warnings();
    const { live, view } = counting(w.trailing('5m'));
    live(100, SECOND, (i) => (i % 10 === 9 ? 5 * SECOND : 0));
    live(1, 0, () => 10 * MINUTE);
    expect([sumOf(view().current), messages]).toEqual([100, []]);
  });

  it('gives a late sink only the elements that it does not show', () => {
    const { feed, log } = harness(({ late }) =>
      pipe(w.eventTime(itself), w.windowAll(w.trailing(10)), w.lateSideOutput(late), w.liveView()),
    );
    [50, w.watermark(55), 46, 45].forEach(feed);
    expect(log.flatMap(({ late }) => late?.value ?? [])).toEqual([45]);
  });

  it('takes what an outage has held up', () => {
    const { live, feed, scheduler, view } = counting(w.tumbling('1m'), { idleAfter: '2s', keep: '1h' });
    live(450, 100);
    const missed = range(300, (i) => scheduler.now() + i * 100);
    [{ wait: 30 * SECOND }, ...missed].forEach(feed);
    live(150, 100);
    expect(sumOf(view().rows)).toBe(900);
  });

  it('continues a session that an outage of an hour had taken out of view', () => {
    const { live, feed, scheduler, view } = counting(w.session('10s'), { idleAfter: '2s' });
    live(5, SECOND);
    const missed = range(3600, (i) => scheduler.now() + i * SECOND);
    feed({ wait: 3600 * SECOND });
    expect(view().rows).toEqual([]);
    missed.forEach(feed);
    expect(view().current).toMatchObject([{ window: { start: NOW }, value: 3605 }]);
  });

  it('takes history that comes after the live elements, newest first', () => {
    const { live, feed, view } = counting(w.tumbling('1m'), { keep: '1h' });
    live(90, SECOND);
    range(600, (i) => NOW - (i + 1) * SECOND).forEach(feed);
    expect(view().rows.map(valueOf)).toEqual([...Array(11).fill(60), 30]);
  });

  it.each([
    ['tumbling', w.tumbling('1m')],
    ['sliding', w.sliding('1m', '10s')],
    ['trailing', w.trailing('1m')],
    ['session', w.session('1m')],
  ])('goes on after a timestamp that is a year ahead, with %s', (_, assigner) => {
    const { live, view } = counting(assigner);
    live(31, SECOND, (i) => (i === 10 ? -YEAR : 0));
    expect(view().current.map(valueOf)).toEqual([30]);
  });

  it('follows a leap at once with trustLeaps', () => {
    const { live, view } = counting(w.tumbling('1m'), { trustLeaps: true, outOfOrder: '5s' });
    live(11, SECOND, (i) => (i === 10 ? 10 * SECOND - YEAR : 0));
    expect(view().current).toMatchObject([{ window: { start: NOW + YEAR }, value: 1 }]);
  });

  it('rests in a silence once it is empty', () => {
    const { live, feed, view, scheduler } = counting(w.sliding('1m', '10s'), { idleAfter: '2s', keep: '5m' });
    live(10, SECOND);
    feed({ wait: 10 * MINUTE });
    expect([view().rows, scheduler.actions]).toEqual([[], []]);
  });

  const anyStep = fc.oneof(
    {
      weight: 8,
      arbitrary: fc.record({ delay: fc.oneof(int(0, 3), int(0, 80)), key: fc.constantFrom(...'xyz') }),
    },
    fc.record({ delay: fc.constant(-YEAR), key: fc.constantFrom(...'xyz') }),
    { weight: 4, arbitrary: fc.record({ wait: fc.oneof(int(1, 4), int(1, 60)) }) },
    fc.constant('restart'),
  );
  const anyOptions = fc.record({ outOfOrder: int(0, 9), idleAfter: int(1, 9) }, { requiredKeys: [] });
  const inEventTime = anyKind.filter(({ code }) => make(code).time === 'event');

  it('equals a batch query under any disorder, outages, wrong timestamps and restarts', () =>
    property(
      inEventTime,
      int(0, 40),
      anyOptions,
      fc.array(anyStep, { maxLength: 60, size: 'max' }),
      (kind, keep, options, steps) => {
        const [assigner, store, on, elements] = [make(kind.code), w.memoryStore(), new Subject(), []];
        let [watermark, latest] = [-Infinity, -Infinity];
        const expected = () =>
          bruteForce({
            kind,
            assigner,
            elements,
            keep,
            now: Math.max(latest, watermark),
            endedThrough: watermark,
          });
        const spy = (source) => source.pipe(tap((n) => w.isWatermark(n) && (watermark = n.timestamp)));
        const section = ({ scheduler }) =>
          pipe(
            w.eventTime(({ time }) => time, { scheduler, ...options }),
            spy,
            byKey(assigner, { scheduler }),
            w.aggregateWindow(w.sumOf(valueOf)),
            w.liveView({ every: 1, keep }),
            map((view) => ({ view: shown(view), expected: expected() })),
          );
        const log = [];
        const start = (clock) =>
          harness((tools) => w.checkpointed(section(tools), { store, on, scheduler: tools.scheduler }), {
            log,
            clock,
          });
        let run = start(NOW);
        steps.forEach((step, index) => {
          if (step === 'restart') {
            on.next();
            run.subscription.unsubscribe();
            run = start(run.scheduler.now());
          } else if (step.wait) {
            run.feed(step);
          } else {
            const element = {
              key: step.key,
              value: 2 ** (index % 50),
              time: run.scheduler.now() - step.delay,
            };
            elements.push(element);
            if (step.delay >= 0) latest = Math.max(latest, element.time);
            run.feed(element);
          }
        });
        for (const { view, expected, error } of log) expect({ view, error }).toEqual({ view: expected });
        run.source.complete();
        expect(log.at(-1).view.current.length).toBe(expected().current.length);
      },
    ));
});

describe.each([
  ['processing', () => w.windowAll(w.tumbling('1m', { time: 'processing' }))],
  ['event', () => pipe(w.eventTime(itself), w.windowAll(w.tumbling('1m')))],
])('a view in %s time, in a checkpoint', (_, windows) => {
  it('goes on with its windows after takeUntil has ended its input', () => {
    vi.useFakeTimers({ now: NOW });
    onTestFinished(() => vi.useRealTimers());
    const store = w.memoryStore();
    const mount = (clicks) => {
      const [clicks$, unmounted$, views] = [new Subject(), new Subject(), []];
      const section = pipe(windows(), w.aggregateWindow(w.countOf()), w.liveView());
      clicks$
        .pipe(takeUntil(unmounted$), w.checkpointed(section, { store }))
        .subscribe((view) => views.push(view));
      range(clicks, () => (clicks$.next(Date.now()), vi.advanceTimersByTime(SECOND)));
      const { current } = views.at(-1);
      unmounted$.next();
      return current.map(valueOf);
    };
    expect([mount(10), mount(5)]).toEqual([[10], [15]]);
  });
});
