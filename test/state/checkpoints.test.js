import { createRequire } from 'node:module';
import fc from 'fast-check';
import {
  asyncScheduler,
  EMPTY,
  filter,
  groupBy,
  lastValueFrom,
  mergeMap,
  of,
  pipe,
  range,
  retry,
  Subject,
  subscribeOn,
  take,
  toArray,
} from 'rxjs';
import * as w from 'rxjs-windowing';
import { afterAll, describe, expect, it, vi } from 'vitest';
import {
  anyPacedTrigger,
  anyEvictor,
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
  collect,
  harness,
  int,
  itself,
  property,
  resultsIn,
  resultsOf,
  runSteps,
  valueOf,
} from '../support.js';
import { checkpointRun, logStore, padded, runAndSave } from './support.js';

const counting = pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()));
const tick = () => new Promise((resolve) => setTimeout(resolve));

/** How often a store that takes changes was restored from, by what it had been given last. */
const restores = { whole: 0, changes: 0 };

/** Every other cut run also saves after each few steps, to a store that takes changes, so those are what is restored. */
function expectSameWhenCut(build, steps, cuts) {
  const whole = runSteps(build, steps).filter((entry) => typeof entry === 'object');
  const takesChanges = cuts[0] % 2;
  const options = { store: takesChanges ? logStore() : w.memoryStore(), log: [], clock: 0, skew: 0 };
  const withSaves = (some) =>
    some.flatMap((step, i) => (takesChanges && i % 3 === 0 ? [step, 'save'] : [step]));
  let from = 0;
  for (const cut of cuts.map((n) => n % (steps.length + 1)).sort((a, b) => a - b)) {
    const { scheduler } = runAndSave(padded(build), withSaves(steps.slice(from, (from = cut))), options);
    Object.assign(options, { clock: scheduler.frame, skew: scheduler.now() - scheduler.frame });
    if (takesChanges) restores[options.store.writes.at(-1).kind]++;
  }
  const last = checkpointRun(padded(build), options);
  steps.slice(from).forEach(last.feed);
  last.source.complete();
  expect(options.log).toEqual(whole);
}

describe('a run that is cut and restored gives the same results', () => {
  const anyCuts = fc.array(int(0, 70), { minLength: 1, maxLength: 3 });
  afterAll(() => expect(restores.changes).toBeGreaterThanOrEqual(restores.whole));

  it('for any window, trigger, evictor and function, through chained stages', () =>
    property(
      fc.oneof(anyGrid(), anySession(), anyOtherWindow),
      fc.oneof(fc.constant(null), anyTrigger, anyPacedTrigger),
      fc.oneof(anyEvictor, fc.constant(), fc.constant()),
      anyLateness,
      anyFunction,
      anySteps(),
      anyCuts,
      (window, trigger, evictor, lateness, fn, steps, cuts) => {
        const build = ({ scheduler, late }) =>
          pipe(
            byKey(make(window), { scheduler }),
            ...(trigger ? [w.withTrigger(make(trigger))] : []),
            ...(evictor ? [w.withEvictor(make(evictor))] : []),
            w.allowedLateness(lateness),
            w.lateSideOutput(late),
            w.withMetrics((metrics) => late({ ...metrics, timers: 0 })),
            ...make(fn),
            w.windowAll(w.countWindow(2), { scheduler, id: 'pairs' }),
          );
        expectSameWhenCut(build, steps, cuts);
      },
    ));

  it('for early results on the fast paths', () => {
    const inEventTime = fc.constant("'event'");
    const anyWindow = fc.oneof(anyGrid(inEventTime), anySession(inEventTime));
    property(
      anyWindow,
      anyPacedTrigger,
      anyLateness,
      anySteps(),
      anyCuts,
      (window, trigger, lateness, steps, cuts) => {
        const build = ({ scheduler }) =>
          pipe(byKey(make(window), { scheduler }), w.withTrigger(make(trigger)), w.allowedLateness(lateness));
        expectSameWhenCut(build, steps, cuts);
      },
    );
  });

  it('for a trailing window on the clock that fires again in its own millisecond', () => {
    const build = ({ scheduler }) =>
      pipe(
        byKey(w.trailing(1, { time: 'processing' }), { scheduler }),
        w.withTrigger(w.continuousEventTimeTrigger(5)),
      );
    expectSameWhenCut(build, [w.stamped({ key: 'x' }, 0), w.watermark(5)], [1]);
  });

  it('for folds, delta triggers and empty windows', () =>
    property(
      anyGrid(),
      fc.constantFrom("{ keys: ['x', 'q'] }", '{ keepKeysFor: 12 }'),
      fc.boolean(),
      anyLateness,
      anySteps(),
      anyCuts,
      (window, empty, delta, lateness, steps, cuts) => {
        const build = ({ scheduler }) =>
          pipe(
            byKey(make(window), { scheduler }),
            w.withEmptyWindows(make(empty)),
            w.allowedLateness(lateness),
            ...(delta ? [w.withTrigger(make('deltaTrigger(2, apart)'))] : []),
            w.foldWindow((ids, { id }) => (ids.push(id), ids), Array),
          );
        expectSameWhenCut(build, steps, cuts);
      },
    ));

  it('for watermarks of all kinds', () =>
    property(
      fc.constantFrom(
        '{ interval: 3 }',
        '{ idleAfter: 4 }',
        "{ partitionOf: (n) => [n.value.key], partitions: [['x']], idleAfter: 7 }",
        null,
      ),
      anySteps(),
      anyCuts,
      (options, steps, cuts) => {
        const build = ({ scheduler, late }) =>
          pipe(
            options
              ? w.eventTime((n) => n.timestamp, { ...make(options), outOfOrder: 2, scheduler })
              : w.ingestionTime({ scheduler }),
            w.windowAll(w.tumbling(6), { scheduler }),
            w.lateSideOutput((element) => late(element.timestamp)),
            w.aggregateWindow(w.countOf()),
            w.values(),
          );
        expectSameWhenCut(
          build,
          steps.filter((step) => !w.isWatermark(step)),
          cuts,
        );
      },
    ));

  it('for idleness, ingestionTime and mergeTimed, in every watermark that they make', () =>
    property(
      int(0, 3),
      int(2, 9),
      fc.boolean(),
      anySteps(),
      anyCuts,
      (kind, idleAfter, showsSignals, steps, cuts) => {
        const build = ({ scheduler }) => {
          const timed = (options) =>
            w.eventTime((n) => n.timestamp, { outOfOrder: 0, idleAfter, scheduler, ...options });
          const half = (source, parity) =>
            source.pipe(filter((n) => !w.isStamped(n) || n.value.id % 2 === parity));
          const time = [
            timed(),
            timed({ partitionOf: (n) => n.value.key, partitions: ['x', 'q'] }),
            w.ingestionTime({ scheduler }),
            (source) =>
              w.mergeTimed([timed()(half(source, 0)), half(source, 1)], { idleAfter: 7, scheduler }),
          ][kind];
          const counts = pipe(w.windowAll(w.session(4), { scheduler }), w.aggregateWindow(w.countOf()));
          return pipe(time, counts, showsSignals ? itself : w.values());
        };
        expectSameWhenCut(build, steps, cuts);
      },
    ));

  it('for capped and ended sessions', () =>
    property(
      int(1, 9),
      int(1, 20),
      fc.constantFrom('event', 'processing'),
      anySteps(),
      anyCuts,
      (gap, maxDuration, time, steps, cuts) => {
        const window = w.session(gap, { maxDuration, time, endsWith: ({ value }) => value === 1 });
        expectSameWhenCut(
          ({ scheduler, late }) => pipe(byKey(window, { scheduler }), w.lateSideOutput(late)),
          steps,
          cuts,
        );
      },
    ));

  it('when the clock was set back before the cut', () =>
    property(
      fc.oneof(anyGrid(), anySession(), anyOtherWindow),
      fc.constantFrom(-5000, -1e9),
      anySteps(),
      anyCuts,
      (window, skew, steps, cuts) => {
        const wrong = [
          w.stamped({ key: 'x', value: 1 }, 0),
          { skew },
          w.stamped({ key: 'y', value: 1 }, 0),
          { wait: 50 },
        ];
        const all = [...wrong, ...steps];
        const after = cuts.map((cut) => wrong.length + (cut % (steps.length + 1)));
        expectSameWhenCut(({ scheduler }) => byKey(make(window), { scheduler }), all, after);
      },
    ));

  it('for joins', () =>
    property(
      fc.constantFrom('intervalJoin', 'windowJoin', 'windowCoGroup'),
      fc.oneof(anyGrid(), anySession(), anyOtherWindow),
      anySteps(),
      anyCuts,
      (join, window, steps, cuts) => {
        const side = (source, parity) =>
          source.pipe(filter((n) => !w.isStamped(n) || n.value.id % 2 === parity));
        const options = {
          leftKey: (e) => e.key,
          rightKey: (e) => e.key,
          ...(join === 'intervalJoin' ? { between: [-3, 5], type: 'outer' } : { window: make(window) }),
        };
        expectSameWhenCut(
          ({ scheduler }) =>
            (source) =>
              side(source, 0).pipe(w[join](side(source, 1), { ...options, scheduler })),
          steps,
          cuts,
        );
      },
    ));
});

describe('restoring', () => {
  it('keeps the watermark', () => {
    const options = { store: w.memoryStore() };
    const build = ({ late }) => pipe(w.windowAll(w.sliding(10, 5)), w.lateSideOutput(late));
    runAndSave(build, [w.stamped('a', 1), w.watermark(20)], options);
    expect(runAndSave(build, [w.stamped('b', 2), w.watermark(20)], options).log).toEqual([
      { late: { key: undefined, value: 'b', timestamp: 2 } },
    ]);
  });

  it('keeps rich values, and a watermark of -Infinity', () => {
    const rich = () => [
      new Map([[1, new Set([2n])]]),
      new Date(5),
      -Infinity,
      NaN,
      -0,
      undefined,
      Float64Array.of(1.5),
      Buffer.from('ab'),
      '\ud800\n',
      ...Array(20).fill(-0),
    ];
    const store = w.memoryStore();
    const utf8 = { load: store.load, save: (text) => store.save(Buffer.from(text).toString()) };
    const build = () => pipe(w.windowAll(w.tumbling(10)), w.foldWindow(itself, rich));
    runAndSave(build, [w.stamped('a', -1e15)], { store: utf8 });
    const [{ value }] = resultsOf([], w.checkpointed(build(), { store: utf8 }));
    expect(value).toEqual(rich());
  });

  it('runs timers that came due meanwhile, at once', () => {
    const store = w.memoryStore();
    const build = ({ scheduler }) => w.windowAll(w.session(10, { time: 'processing' }), { scheduler });
    runAndSave(build, ['a'], { store });
    expect(resultsIn(runAndSave(build, [], { store, clock: 500 }).log)).toMatchObject([
      { window: { start: 0, end: 10 }, value: ['a'] },
    ]);
  });

  it('queues input, from both sides of a join, while a store loads', async () => {
    const right$ = new Subject();
    const join = w.intervalJoin(right$, { leftKey: itself, rightKey: itself, between: [0, 5] });
    const pairs = lastValueFrom(
      of(w.stamped('k', 1)).pipe(w.checkpointed(join, { store: { load: tick, save: tick } }), toArray()),
    );
    right$.next(w.stamped('k', 2));
    right$.complete();
    expect(resultsIn(await pairs)).toEqual([{ key: 'k', left: 'k', right: 'k' }]);
  });

  it('skips replayed input, and tells the position', async () => {
    const options = { store: w.memoryStore(), positionOf: (_, index) => index };
    const build = () => pipe(w.windowAll(w.countWindow(4)), w.values());
    expect(await w.savedPosition(options.store)).toBeUndefined();
    runAndSave(build, ['a', 'b'], options);
    expect(await w.savedPosition(options.store)).toBe(1);
    expect(runAndSave(build, ['a', w.flush(), 'b', 'c', 'd'], options).log.map(valueOf)).toEqual([
      ['a', 'b', 'c', 'd'],
    ]);
  });

  it('refuses positions that do not rise', () => {
    const section = w.checkpointed(itself, { store: w.memoryStore(), positionOf: itself });
    expect(() => collect(['b', 'a'], section)).toThrow(
      /positionOf must be above the one before, "b", but is "a"/,
    );
  });

  it.each([
    [/is damaged: its checksum/, (text) => text.slice(0, -1), counting],
    [/is damaged: its checksum/, (text) => text.replace(/tumbling\(10/, 'tumbling(11'), counting],
    [/is damaged, or is no checkpoint/, () => '', counting],
    [/has format 3, from a newer/, (text) => text.replace(' 2 ', ' 3 '), counting],
    [
      /is of other stages: it holds \[tumbling\(10, 0\).*these are \[tumbling\(20, 0\)/,
      itself,
      pipe(w.windowAll(w.tumbling(20)), w.aggregateWindow(w.countOf())),
    ],
    [
      /is of other stages.*sumOf/,
      itself,
      pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.sumOf(itself))),
    ],
  ])('fails with %s, and leaves the snapshot', (message, change, section) => {
    const store = w.memoryStore();
    runAndSave(() => counting, [w.stamped(1, 1)], { store });
    const changed = change(store.load());
    store.save(changed);
    expect(() => collect([w.stamped(1, 1)], w.checkpointed(section, { store }))).toThrow(message);
    expect(store.load()).toBe(changed);
  });
});

describe('saving', () => {
  it('saves every so often, if something changed', () => {
    const store = { load() {}, save: vi.fn() };
    const { feed, scheduler } = harness(({ scheduler }) =>
      w.checkpointed(counting, { store, every: 10, scheduler }),
    );
    const saves = [{ wait: 50 }, w.stamped(1, 1), { wait: 9 }, { wait: 1 }, { wait: 50 }].map(
      (step) => (feed(step), store.save.mock.calls.length),
    );
    expect([saves, scheduler.actions]).toEqual([[0, 0, 0, 1, 1], []]);
  });

  it('waits for the step to end when the output asks for a snapshot', () => {
    const [store, on, source] = [w.memoryStore(), new Subject(), new Subject()];
    const section = byKey(w.tumbling(10));
    source.pipe(w.checkpointed(section, { store, on }), filter(w.isStamped)).subscribe(() => on.next());
    for (const step of [w.stamped({ key: 1 }, 1), w.stamped({ key: 2 }, 1), w.watermark(9)])
      source.next(step);
    expect(collect([], w.checkpointed(section, { store }))).toEqual([]);
  });

  it('runs one save at a time, and completes after the last', async () => {
    const finishes = [];
    const on = new Subject();
    const source = new Subject();
    const complete = vi.fn();
    const store = { load() {}, save: () => new Promise((resolve) => finishes.push(resolve)) };
    source.pipe(w.checkpointed(counting, { store, on })).subscribe({ complete });
    [1, 2, 3].forEach(() => on.next());
    source.complete();
    for (const count of [1, 2]) {
      expect([finishes.length, complete.mock.calls.length]).toEqual([count, 0]);
      finishes.at(-1)();
      await tick();
    }
    expect([finishes.length, complete.mock.calls.length]).toEqual([2, 1]);
  });

  it('ends the stream on a failed save, unless onError takes it', async () => {
    const store = { load() {}, save: () => Promise.reject(new Error('full')) };
    await expect(lastValueFrom(EMPTY.pipe(w.checkpointed(counting, { store })))).rejects.toThrow('full');
    const onError = vi.fn();
    await lastValueFrom(of(w.stamped(1, 1)).pipe(w.checkpointed(counting, { store, onError })));
    expect(onError).toHaveBeenCalledExactlyOnceWith(new Error('full'));
  });

  it('stops a synchronous source, and saves no half step', () => {
    const store = w.memoryStore();
    const section = pipe(w.eventTime(itself), counting, w.values());
    expect(collect(range(0, 1e9), w.checkpointed(section, { store }), take(1))).toHaveLength(1);
    expect(resultsOf([], w.checkpointed(pipe(w.eventTime(itself), counting), { store }))).toMatchObject([
      { window: { start: 10 }, value: 1 },
    ]);
    store.clear();
    expect(collect(range(0, 1e9), w.checkpointed(pipe(section, take(1)), { store }))).toHaveLength(1);
    expect(store.load()).toBeUndefined();
  });

  it('leaves stages before and after the section alone', () => {
    const store = w.memoryStore();
    const later = mergeMap((result) => of(result).pipe(w.windowAll(w.countWindow(1)), w.values()));
    expect(
      collect([1], w.eventTime(itself), w.checkpointed(counting, { store }), w.values(), later),
    ).toHaveLength(1);
    expect(collect([], w.checkpointed(counting, { store }))).toEqual([]);
  });

  const cjs = createRequire(import.meta.url)('../../dist/index.cjs');
  class Id {}
  it.each([
    [/key .* cannot be saved: it is compared by identity/, w.keyedWindow(() => [new Map()], w.tumbling(10))],
    [/key .* cannot be saved/, w.keyedWindow(() => new Id(), w.session(10))],
    [/key .* cannot be saved/, w.eventTime(() => 1, { partitionOf: () => new Id() })],
    [
      /state cannot be saved: .*\(Id\)/,
      pipe(
        w.windowAll(w.tumbling(10)),
        w.foldWindow(itself, () => new Id()),
      ),
    ],
    [
      /subscribes later/,
      pipe(
        groupBy(() => 1),
        mergeMap(counting),
        retry(),
      ),
    ],
    [/subscribes later/, pipe(counting, subscribeOn(asyncScheduler))],
    [/inside another/, w.checkpointed(counting, { store: w.memoryStore() })],
    [/another copy of rxjs-windowing/, cjs.windowAll(cjs.tumbling(10))],
  ])('refuses with %s', (message, section) => {
    const store = w.memoryStore();
    expect(runAndSave(() => section, [w.stamped(1, 1)], { store }).log.at(-1).error.message).toMatch(message);
    expect(store.load()).toBeUndefined();
  });
});
