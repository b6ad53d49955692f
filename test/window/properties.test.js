import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import {
  anyAfterWatermark,
  anyPacedTrigger,
  anyFunction,
  anyGrid,
  anyLateness,
  anyOtherWindow,
  anySession,
  anyTrigger,
  make,
} from '../stages.js';
import {
  anySteps,
  byKey,
  general,
  harness,
  int,
  property,
  resultsIn,
  resultsOf,
  runSteps,
  valueOf,
} from '../support.js';

const eventTime = fc.constant("'event'");
const anyEventWindow = fc.oneof(anyGrid(eventTime), anySession(eventTime));
const sorted = (list) => list.map((item) => JSON.stringify(item)).sort();
const idsOf = (elements) => elements.map(({ id }) => id);
const stage =
  (assigner, lateness, ...operators) =>
  ({ scheduler, late }) =>
    pipe(byKey(assigner, { scheduler }), w.allowedLateness(lateness), w.lateSideOutput(late), ...operators);

describe('the model', () => {
  // A session fires at end - 1 and merges with an element at its end, so it needs one millisecond more, as in Flink.
  it.each([
    ['windows', fc.oneof(anyGrid(eventTime), fc.constant('trailing(7)')), 10],
    ['sessions', anySession(eventTime), 9],
  ])('gives the same %s however the input is shuffled within outOfOrder', (_, anyWindow, disorder) => {
    const events = fc.array(
      fc.record({ key: int(0, 2), value: int(1, 9), time: int(-40, 40), delay: int(0, disorder) }),
      { maxLength: 60 },
    );
    property(anyWindow, events, (window, list) => {
      const run = (orderOf) =>
        resultsOf(
          list.toSorted((a, b) => orderOf(a) - orderOf(b)),
          w.eventTime((event) => event.time, { outOfOrder: 10 }),
          byKey(make(window)),
          w.aggregateWindow(w.sumOf(valueOf)),
        );
      expect(sorted(run((event) => event.time + event.delay))).toEqual(sorted(run((event) => event.time)));
    });
  });

  it('puts each element in a result, or calls it late, unless it is in a gap', () =>
    property(anyEventWindow, anyLateness, anySteps(), (window, lateness, steps) => {
      const assigner = make(window);
      const log = runSteps(stage(assigner, lateness), steps);
      const shown = new Set(idsOf(resultsIn(log).flatMap(valueOf)));
      const late = new Set(log.map((entry) => entry.late?.value.id));
      for (const { value, timestamp } of steps.filter(w.isStamped)) {
        if (assigner.assignWindows(value, timestamp).length)
          expect(shown.has(value.id)).toBe(!late.has(value.id));
        else expect(shown.has(value.id)).toBe(false);
      }
    }));

  it('leaves no state or timer once all windows have closed', () =>
    property(
      fc.oneof(anyGrid(), anySession(), fc.constant('trailing(5)')),
      fc.option(anyTrigger),
      anyLateness,
      anySteps(),
      (window, trigger, lateness, steps) => {
        let metrics;
        const settings = [
          w.withMetrics((latest) => (metrics = latest)),
          ...(trigger ? [w.withTrigger(make(trigger))] : []),
        ];
        const { feed, scheduler } = harness(stage(make(window), lateness, ...settings));
        [...steps, { wait: 100 }, w.watermark(5000)].forEach(feed);
        expect(metrics).toMatchObject({ liveKeys: 0, openWindows: 0, timers: 0 });
        expect(scheduler.actions).toEqual([]);
      },
    ));

  it('gives the same results when timers are starved', () =>
    property(
      fc.oneof(anyGrid(), anySession(), anyOtherWindow),
      fc.option(anyTrigger),
      anySteps(),
      (window, trigger, steps) => {
        const build = stage(make(window), 0, ...(trigger ? [w.withTrigger(make(trigger))] : []));
        const starved = harness(build);
        for (const step of steps) {
          if (step.wait) starved.scheduler.frame += step.wait;
          else starved.feed(step);
        }
        starved.source.complete();
        expect(resultsIn(starved.log)).toEqual(resultsIn(runSteps(build, steps)));
      },
    ));
});

describe('fast paths', () => {
  const unshared = (metrics) => ({ metrics: { ...metrics, timers: 0 } });

  it('cannot be told from the general path, in results, order or metrics', () =>
    property(
      fc.oneof(anyGrid(), anyGrid(), anySession()),
      anyFunction,
      anyLateness,
      anySteps(),
      (window, fn, lateness, steps) => {
        const run = (assigner) =>
          runSteps(
            (tools) =>
              stage(
                assigner,
                lateness,
                w.withMetrics((m) => tools.late(unshared(m))),
                ...make(fn),
              )(tools),
            steps,
          );
        expect(run(make(window))).toEqual(run(general(make(window))));
      },
    ));

  // A copy of a trigger promises nothing, so the stage calls it for everything.
  it('cannot be told from it under early and late triggers either', () =>
    property(
      fc.oneof(anyGrid(), anyGrid(), anySession()),
      fc.oneof(anyPacedTrigger, anyPacedTrigger, anyTrigger),
      anyFunction,
      anyLateness,
      anySteps(),
      (window, trigger, fn, lateness, steps) => {
        const run = (assigner, ownTrigger) =>
          runSteps((tools) => {
            const metrics = w.withMetrics((m) => tools.late(unshared(m)));
            return stage(assigner, lateness, w.withTrigger(ownTrigger), metrics, ...make(fn))(tools);
          }, steps);
        expect(run(make(window), make(trigger))).toEqual(run(general(make(window)), { ...make(trigger) }));
      },
    ));

  it('fire a grown session at its end, though an early timer fell there and a flush took it', () => {
    const sessions = w.session(valueOf, { time: 'processing' });
    const trigger = w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(6) }));
    const steps = [{ key: 'x', value: 1 }, { key: 'x', value: 6 }, w.flush({ keep: true }), { wait: 9 }];
    const results = resultsIn(runSteps(stage(sessions, 0, trigger), steps));
    expect(results.map(({ timing }) => timing)).toEqual(['early', 'onTime']);
  });

  it("keep the order of opening, when one window's last late result falls on the end of another", () => {
    const trigger = w.withTrigger(w.afterWatermark({ late: w.timeoutTrigger(1) }));
    const at = (time) => w.stamped({ key: 'x' }, time);
    const steps = [w.watermark(7), at(8), at(3), w.watermark(14)];
    const results = resultsIn(runSteps(stage(w.tumbling(1), 5, trigger), steps));
    expect(results.map(({ window }) => window.start)).toEqual([8, 3]);
  });

  it.each(['tumbling(3e6)', 'sliding(3e6, 1.5e6)', 'session(3e6)'])(
    'refuse a jump that owes %s over a million early results',
    (window) => {
      const trigger = w.withTrigger(w.afterWatermark({ early: w.continuousEventTimeTrigger(1) }));
      const steps = [
        w.stamped({ key: 'x' }, 0),
        w.stamped({ key: 'y' }, 0),
        w.watermark(2),
        w.watermark(2e6),
      ];
      function run(assigner) {
        const { feed, log } = harness(stage(assigner, 0, trigger));
        steps.forEach(feed);
        return log;
      }
      const log = run(make(window));
      expect(log.find((entry) => entry.error).error.message).toMatch(/Over 1000000 firings/);
      expect(log).toEqual(run(general(make(window))));
    },
  );

  it('hand a key with many open sessions to the general path', () =>
    property(fc.array(fc.tuple(int(0, 1), int(0, 200)), { minLength: 60, maxLength: 120 }), (pairs) => {
      const steps = pairs.map(([key, time], id) =>
        id % 25 === 24 ? w.watermark(id) : w.stamped({ key, id }, time),
      );
      expect(runSteps(stage(w.session(3), 0), steps)).toEqual(
        runSteps(stage(general(w.session(3)), 0), steps),
      );
    }));

  it('keep sessions right while keys come and go', () => {
    const steps = Array.from({ length: 60_000 }, (_, i) =>
      i % 3 ? w.stamped({ key: `k${i >> 3}` }, i - (i % 7)) : w.watermark(i - 50),
    );
    const run = (assigner) => resultsOf(steps, byKey(assigner), w.aggregateWindow(w.countOf()));
    expect(run(w.session(4))).toEqual(run(general(w.session(4))));
  });

  it('keep the order of many keys in overlapping windows', () => {
    const steps = Array.from({ length: 5000 }, (_, i) =>
      i % 9 ? w.stamped({ key: (i * i) % 101 }, i - (i % 41)) : w.watermark(i - 30),
    );
    const run = (assigner) => resultsOf(steps, byKey(assigner), w.aggregateWindow(w.countOf()));
    expect(run(w.sliding(200, 30))).toEqual(run(general(w.sliding(200, 30))));
  });

  it.each([
    ['sliding', (overlap) => w.sliding(overlap * 10, 10)],
    ['cumulating', (overlap) => w.cumulating(overlap * 10, 10)],
    ['trailing', (overlap) => w.trailing(overlap * 10)],
  ])('add once an element and merge a few times a result on %s windows, at any overlap', (_, assigner) => {
    for (const overlap of [10, 1000]) {
      const calls = { add: 0, merge: 0 };
      const counting = {
        ...w.countOf(),
        add: (n) => (calls.add++, n + 1),
        merge: (a, b) => (calls.merge++, a + b),
      };
      const times = Array.from({ length: 40_000 }, (_, i) => i);
      const results = resultsOf(
        times,
        w.eventTime((time) => time),
        w.windowAll(assigner(overlap)),
        w.aggregateWindow(counting),
      );
      expect(calls.add).toBe(times.length);
      expect(calls.merge / results.length).toBeLessThanOrEqual(5);
    }
  });

  it.each([
    'countTrigger(150)',
    'timeoutTrigger(150)',
    'continuousEventTimeTrigger(150)',
    'continuousProcessingTimeTrigger(150)',
  ])('add once an element on sliding windows that fire early by %s', (early) => {
    let adds = 0;
    const steps = Array.from({ length: 2000 }, (_, time) => [
      w.stamped({ key: 'k' }, time),
      w.watermark(time),
      { wait: 1 },
    ]).flat();
    const counting = w.aggregateWindow({ ...w.countOf(), add: (n) => (adds++, n + 1) });
    const trigger = w.withTrigger(make(`afterWatermark({ early: ${early} })`));
    const results = resultsIn(runSteps(stage(w.sliding(500, 10), 0, trigger, counting), steps));
    expect(results.filter(({ timing }) => timing === 'early').length).toBeGreaterThan(400);
    expect(adds).toBe(2000);
  });

  it('merge a few times an element on trailing windows with a trigger, for elements in order', () => {
    let merges = 0;
    const results = resultsOf(
      Array.from({ length: 5000 }, (_, i) => i),
      w.eventTime((time) => time),
      w.windowAll(w.trailing(1000)),
      w.withTrigger(w.countTrigger(1)),
      w.aggregateWindow({ ...w.countOf(), merge: (a, b) => (merges++, a + b) }),
    );
    expect([results.length, results.at(-1).value]).toEqual([5000, 1000]);
    expect(merges / results.length).toBeLessThanOrEqual(5);
  });

  it('jump over empty time', () => {
    const steps = [w.stamped('a', 0), w.stamped('b', 8e15), w.watermark(8.5e15)];
    expect(resultsOf(steps, w.windowAll(w.sliding(2, 1)))).toHaveLength(4);
  });
});

describe('a table kept from the results', () => {
  it('ends equal to the batch answer, with early and late firings', () =>
    property(anyEventWindow, anyAfterWatermark, anySteps({ flushes: false }), (window, trigger, steps) => {
      const tableOf = (log) => {
        const table = new Map();
        for (const { key, window, value, replaces } of resultsIn(log)) {
          for (const old of replaces) expect(table.delete(`${key} ${old.start} ${old.end}`)).toBe(true);
          table.set(`${key} ${window.start} ${window.end}`, idsOf(value));
        }
        return Object.fromEntries(table);
      };
      const live = runSteps(stage(make(window), 5000, w.withTrigger(make(trigger))), steps);
      expect(tableOf(live)).toEqual(tableOf(runSteps(stage(make(window), 0), steps.filter(w.isStamped))));
    }));

  it('is never short of an element that afterWatermark took', () =>
    property(
      fc.oneof(anyGrid(), anySession()),
      anyAfterWatermark,
      anyLateness,
      anySteps(),
      (window, trigger, lateness, steps) => {
        let metrics;
        runSteps(
          stage(
            make(window),
            lateness,
            w.withTrigger(make(trigger)),
            w.withMetrics((latest) => (metrics = latest)),
          ),
          steps,
        );
        expect(metrics.droppedUnshown).toBe(0);
      },
    ));
});
