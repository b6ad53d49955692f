import fc from 'fast-check';
import { map, NEVER, pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { describe, expect, it } from 'vitest';
import { anyLateness, make } from '../stages.js';
import { anySteps, byKey, harness, int, property, valueOf } from '../support.js';
import { anyKind, bruteForce, shown, text } from './batch-query.js';

const onClock = { time: 'processing' };

const count = w.aggregateWindow(w.countOf());

describe('liveView', () => {
  it('equals brute force at every emission, and misses no change', () =>
    property(anyKind, int(0, 25), anyLateness, fc.boolean(), anySteps(), (kind, keep, late, fill, steps) => {
      const assigner = make(kind.code);
      const isGrid = !kind.gap && !kind.size;
      const lateness = !kind.cap && assigner.time === 'event' ? late : 0;
      const listed = isGrid && fill ? ['x', 'y'] : undefined;
      const elements = [];
      let [watermark, latest, lastView] = [-Infinity, -Infinity];
      const expected = (clock) => {
        const now = assigner.time === 'event' ? Math.max(latest, watermark) : clock;
        const endedThrough = assigner.time === 'event' ? watermark : clock - 1;
        return bruteForce({ kind, assigner, elements, now, endedThrough, keep, listed });
      };
      const { feed, log, scheduler } = harness(({ scheduler }) =>
        pipe(
          byKey(assigner, { scheduler }),
          w.allowedLateness(lateness),
          ...(listed ? [w.withEmptyWindows({ keys: listed })] : []),
          w.aggregateWindow(w.sumOf(valueOf)),
          w.liveView({ every: 1, keep }),
          map((view) => ({ view: (lastView = view), expected: expected(scheduler.now()) })),
        ),
      );
      for (const step of steps) {
        if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
        if (w.isStamped(step)) {
          const time = assigner.time === 'event' ? step.timestamp : scheduler.now();
          latest = Math.max(latest, time);
          elements.push({ ...step.value, time });
        }
        feed(step);
        if (step.wait && !kind.size) expect(shown(lastView)).toEqual(expected(scheduler.now()));
      }
      for (const { view, expected, error } of log) {
        expect(error).toBeUndefined();
        expect(shown(view)).toEqual(expected);
        expect(view.rows.map(({ window }) => window.start)).toEqual(
          view.rows.map(({ window }) => window.start).sort((a, b) => a - b),
        );
      }
    }));

  it('goes on from a checkpoint as if unbroken', () =>
    property(anyKind, int(0, 25), anySteps(), int(0, 70), ({ code }, keep, steps, cut) => {
      const [store, on] = [w.memoryStore(), new Subject()];
      const start = (store, clock) =>
        harness(
          ({ scheduler }) =>
            w.checkpointed(pipe(byKey(make(code), { scheduler }), count, w.liveView({ keep })), {
              store,
              on,
              scheduler,
            }),
          { clock },
        );
      const lastOf = (run, rest) => {
        rest.forEach(run.feed);
        run.source.complete();
        return run.log.at(-1).rows.map(text).sort();
      };
      const first = start(store, 0);
      steps.slice(0, cut).forEach(first.feed);
      on.next();
      first.subscription.unsubscribe();
      expect(lastOf(start(store, first.scheduler.now()), steps.slice(cut))).toEqual(
        lastOf(start(w.memoryStore(), 0), steps),
      );
    }));

  const viewsOf = (script, ...operators) =>
    play(script, pipe(...operators))
      .flatMap(({ caused }) => caused)
      .flatMap((effect) => (effect.kind === 'value' ? [effect.value] : []));

  it('lets a trailing count decay in a silence', () => {
    const views = viewsOf(
      '+2 a +4 b +20',
      w.windowAll(w.trailing(10, onClock)),
      count,
      w.liveView({ every: 1 }),
    );
    expect(views.map(({ current }) => current.map(valueOf))).toEqual([[], [1], [2], [1], []]);
  });

  it('decays in event time with idleAfter', () => {
    const timed = w.eventTime((time) => time, { idleAfter: 3 });
    const views = viewsOf('5 +100', timed, w.windowAll(w.tumbling(10)), count, w.liveView({ every: 1 }));
    expect([views.at(1).current.map(valueOf), views.at(-1).rows]).toEqual([[1], []]);
  });

  it('emits at most once in every, keeps unchanged rows, and then rests', () => {
    const { feed, log, scheduler } = harness(({ scheduler }) =>
      pipe(
        byKey(w.tumbling(1000, onClock), { scheduler }),
        w.aggregateWindow({ n: w.countOf() }),
        w.liveView(),
      ),
    );
    [{ key: 'x' }, { key: 'y' }, { wait: 99 }].forEach(feed);
    expect(log).toHaveLength(1);
    [{ wait: 1 }, { key: 'y' }, { wait: 5000 }].forEach(feed);
    expect(log.map(({ rows }) => rows.map(({ value }) => value.n))).toEqual([[], [1, 1], [1, 2], []]);
    expect(log[2].rows[0]).toBe(log[1].rows[0]);
    expect(scheduler.actions).toEqual([]);
  });

  it('fills all of keep at once, and after a night asleep', () => {
    const { feed, log } = harness(({ scheduler }) =>
      pipe(
        byKey(w.tumbling('1s', onClock), { scheduler }),
        w.withEmptyWindows({ keys: [...Array(100).keys()] }),
        count,
        w.liveView({ keep: '5s' }),
      ),
    );
    [{ skew: 8 * 3_600_000 }, { key: 1 }, { wait: 100 }].forEach(feed);
    expect(log.map(({ rows }) => rows.length)).toEqual([600, 600]);
  });

  it('fills the rows of each key seen, until keepKeysFor has passed', () => {
    const stage = [byKey(w.tumbling(10)), w.withEmptyWindows({ keepKeysFor: 10 }), count];
    const views = viewsOf('x:a@15 +1 W35 +1 W45 +1', ...stage, w.liveView({ every: 1, keep: 10 }));
    expect(views.map(({ rows }) => rows.map(text))).toEqual([
      [],
      ['x [0,10) 0 true', 'x [10,20) 1 true'],
      ['x [20,30) 0 false'],
      [],
    ]);
  });

  it('shows calendar days, and closes them on completion', () => {
    const views = viewsOf('a@1h b@25h |', w.windowAll(w.calendar('day')), count, w.liveView({ keep: '2d' }));
    expect(views.at(-1).rows.map(({ window, value, open }) => [window.start, value, open])).toEqual([
      [0, 1, false],
      [86_400_000, 1, false],
    ]);
  });

  it('applies a merge that a late element causes', () => {
    const stage = [
      w.windowAll(w.session(10)),
      w.allowedLateness(50),
      count,
      w.liveView({ every: 1, keep: 100 }),
    ];
    const views = viewsOf('a@0 b@15 W24 +1 c@8 +1 d@20 +1', ...stage);
    expect(views.slice(1).map(({ rows }) => rows.map(text))).toEqual([
      ['undefined [0,10) 1 false', 'undefined [15,25) 1 false'],
      ['undefined [0,25) 3 false'],
      ['undefined [0,30) 4 true'],
    ]);
  });

  it('merges a few times a row, whatever the overlap', () => {
    let merges = 0;
    const counting = w.aggregateWindow({ ...w.countOf(), merge: (a, b) => (merges++, a + b) });
    const { feed, log } = harness(({ scheduler }) =>
      pipe(w.windowAll(w.sliding(5000, 1, onClock), { scheduler }), counting, w.liveView({ every: 1 })),
    );
    for (let i = 0; i < 20_000; i++) ['a', { wait: 1 }].forEach(feed);
    expect(merges / log.length).toBeLessThan(20);
  });

  it.each([
    [/takes no trigger or evictor/, [w.windowAll(w.tumbling(5)), w.withTrigger(w.countTrigger(1))]],
    [/window before liveView must be one that ends in time/, [w.windowAll(w.countWindow(5))]],
    [/takes processWindow or liveView/, [w.windowAll(w.tumbling(5)), w.processWindow(Array.of)]],
  ])('throws %s', (message, stage) => expect(() => NEVER.pipe(...stage, w.liveView())).toThrow(message));
});
