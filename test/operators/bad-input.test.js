import { map, NEVER, range } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { collect, itself, resultsOf } from '../support.js';

const join = { leftKey: itself, rightKey: itself };

describe('construction', () => {
  const positive = {
    size: [
      w.tumbling,
      w.countWindow,
      w.trailing,
      (x) => w.sliding(x, 1),
      (x) => w.cumulating(x, 1),
      (size) => w.batch({ size }),
    ],
    slide: [(x) => w.sliding(5, x), (x) => w.countWindow(5, x)],
    gap: [w.session],
    count: [w.countTrigger, w.countEvictor],
    interval: [
      w.continuousEventTimeTrigger,
      w.continuousProcessingTimeTrigger,
      (interval) => w.ingestionTime({ interval }),
    ],
    wait: [w.timeoutTrigger, (wait) => w.batch({ wait })],
    keep: [w.timeEvictor],
    k: [(k) => w.topK(k, itself)],
    idleAfter: [
      (idleAfter) => w.eventTime(itself, { idleAfter }),
      (idleAfter) => w.mergeTimed([], { idleAfter }),
    ],
    every: [
      (every) => w.calendar('day', { every }),
      (every) => w.checkpointed(itself, { store: w.memoryStore(), every }),
    ],
  };

  it.each(Object.entries(positive))('names a bad %s', (name, makers) => {
    for (const make of makers) {
      for (const bad of [0, -1, 0.5, NaN, Infinity, '5 minutes', '5', '5S', '', null]) {
        expect(() => make(bad)).toThrow(new RegExp(`^${name} must be`));
      }
    }
  });

  it.each([
    [/allowedLateness must be at least 0 ms, but is "-1s"/, () => w.allowedLateness('-1s')],
    [/outOfOrder must be at least 0/, () => w.eventTime(itself, { outOfOrder: -1 })],
    [/offset must be a duration/, () => w.tumbling(5, { offset: NaN })],
    [/time must be one of event, processing/, () => w.tumbling(5, { time: 'wall' })],
    [/unit must be one of s, ms, us, ns/, () => w.eventTime(itself, { unit: 'seconds' })],
    [/unit must be one of hour/, () => w.calendar('days')],
    [/timeZone must be .* but is "Mars\/Base"/, () => w.calendar('day', { timeZone: 'Mars/Base' })],
    [/timeZone must be/, () => w.eventTime(itself, { timeZone: '' })],
    [/weekStartsOn must be/, () => w.calendar('week', { weekStartsOn: 'mon' })],
    [/partitionOf must be given/, () => w.eventTime(itself, { partitions: ['a'] })],
    [/partitionOf must be a function/, () => w.eventTime(itself, { partitionOf: 'id' })],
    [/watermarkOf must be a function/, () => w.eventTime(itself, { watermarkOf: 5 })],
    [/partitions must be a list/, () => w.eventTime(itself, { partitionOf: itself, partitions: 'AB' })],
    [
      /time must be one of event, processing, none/,
      () => w.defineAssigner({ assignWindows: Array, time: 'wall' }),
    ],
    [/size must be a multiple of step/, () => w.cumulating(10, 3)],
    [/at least one of size, wait and maxBytes/, () => w.batch({})],
    [/q must be from 0 to 1/, () => w.quantileOf(itself, 95)],
    [/threshold must be/, () => w.deltaTrigger(NaN, itself)],
    [/keyOf must be a function/, () => w.keyedWindow('user', w.tumbling(1))],
    [/assigner must be a window/, () => w.windowAll('1m')],
    [/trigger must be a trigger/, () => w.withTrigger(w.countTrigger)],
    [/must be an aggregator/, () => w.aggregateWindow({ n: w.countOf })],
    [/either keys or keepKeysFor/, () => w.withEmptyWindows({})],
    [/upper bound of between must be at least 5/, () => w.intervalJoin(NEVER, { ...join, between: [5, 1] })],
    [/type must be one of/, () => w.intervalJoin(NEVER, { ...join, between: [0, 1], type: 'full' })],
    [/window must be a window/, () => w.windowJoin(NEVER, join)],
    [/store must be/, () => w.checkpointed(itself, {})],
    [/timestamp must be a finite number/, () => w.stamped('a', NaN)],
    [/watermark must be a number/, () => w.watermark('9')],
  ])('throws %s', (message, make) => expect(make).toThrow(message));

  const withOwnNames = {
    eventTime: (options) => w.eventTime(itself, options),
    tumbling: (options) => w.tumbling(5, options),
    sliding: (options) => w.sliding(5, 1, options),
    session: (options) => w.session(5, options),
    calendar: (options) => w.calendar('day', options),
    cumulating: (options) => w.cumulating(5, 1, options),
    trailing: (options) => w.trailing(5, options),
    batch: w.batch,
    afterWatermark: w.afterWatermark,
    countEvictor: (options) => w.countEvictor(5, options),
  };

  it.each(Object.entries(withOwnNames))('refuses an option that %s does not have', (_, make) =>
    expect(() => make({ timezone: 'UTC' })).toThrow(/option's name must be one of .*, but is "timezone"/),
  );

  it.each(
    Object.entries({
      ...withOwnNames,
      windowAll: (options) => w.windowAll(w.tumbling(5), options),
      ingestionTime: w.ingestionTime,
      flushOn: (options) => w.flushOn(NEVER, options),
      mergeTimed: (options) => w.mergeTimed([], options),
      intervalJoin: (options) => w.intervalJoin(NEVER, options),
      checkpointed: (options) => w.checkpointed(itself, options),
    }),
  )('refuses a bare value in place of the options of %s', (_, make) =>
    expect(() => make('15m')).toThrow('The options must be an object, but is "15m"'),
  );

  it('reads durations exactly', () => {
    const sizes = ['500ms', '1.001s', '1.5m', '2h', '1d', 7.9].map(
      (size) => w.tumbling(size).assignWindows(0, 0)[0].end,
    );
    expect(sizes).toEqual([500, 1001, 90_000, 7_200_000, 86_400_000, 7]);
  });
});

describe('pipe()', () => {
  const [tumbling, session] = [w.tumbling(5), w.session(5)].map((assigner) => w.windowAll(assigner));
  const count = w.aggregateWindow(w.countOf());
  const fold = w.foldWindow(itself, Array);

  it.each([
    [/aggregateWindow must follow keyedWindow or windowAll/, [tumbling, map(itself), count]],
    [/allowedLateness is given twice/, [tumbling, w.allowedLateness(1), w.allowedLateness(1)]],
    [/allowedLateness must come before aggregateWindow/, [tumbling, count, w.allowedLateness(1)]],
    [/aggregateWindow must come before processWindow/, [tumbling, w.processWindow(Array.of), count]],
    [/takes aggregateWindow or foldWindow/, [tumbling, count, fold]],
    [/foldWindow cannot: use reduceWindow/, [session, fold]],
    [
      /Sessions merge, but .* cannot/,
      [session, w.aggregateWindow({ a: { ...w.countOf(), merge: undefined } })],
    ],
    [
      /deltaTrigger.* cannot: use a trigger with onMerge/,
      [session, w.withTrigger(w.anyOf(w.deltaTrigger(1, itself)))],
    ],
    [/must be tumbling, sliding, cumulating or calendar/, [session, w.withEmptyWindows({ keys: [] })]],
  ])('throws %s', (message, operators) => expect(() => NEVER.pipe(...operators)).toThrow(message));
});

describe('at run time', () => {
  const stage = w.windowAll(w.tumbling(5));
  const element = [w.stamped('7', 1)];

  it.each([
    [/add eventTime\(\), or use { time: 'processing' }/, ['a'], [stage]],
    [/input of values must be stamped/, ['a'], [w.values()]],
    [/value for sumOf must be a number, but is "7"/, element, [stage, w.aggregateWindow(w.sumOf(itself))]],
    [/gap must be at least 1/, element, [w.windowAll(w.session(() => 0))]],
    [/trigger's answer must be one of/, element, [stage, w.withTrigger({ onElement() {} })]],
    [
      /timer's time must be a number/,
      element,
      [stage, w.withTrigger({ onElement: (...args) => args[3].setTimer('event', NaN) })],
    ],
    [/evictor's answer must be some of/, element, [stage, w.withEvictor({ evictBefore() {} })]],
    [
      /window must be { start, end }/,
      element,
      [w.windowAll(w.defineAssigner({ assignWindows: () => [{ start: 5, end: 5 }] }))],
    ],
    [/processWindow returns must be an array/, element, [stage, w.processWindow(() => 'text')]],
    [
      /Over 100000 windows per element: use a longer slide/,
      element,
      [w.windowAll(w.sliding('1000d', 1)), w.foldWindow(itself, Array)],
    ],
  ])('fails with %s', (message, input, operators) =>
    expect(() => collect(input, ...operators)).toThrow(message),
  );

  it('takes 100,000 windows for an element on the general path', () =>
    expect(resultsOf(element, w.windowAll(w.sliding(100_000, 1)), w.foldWindow(itself, Array))).toHaveLength(
      100_000,
    ));

  it('takes 5 million keys, and refuses the next', () => {
    let last;
    const keys$ = range(1, 6e6).pipe(map((key) => w.stamped((last = key), 0)));
    expect(() =>
      collect(keys$, w.keyedWindow(itself, w.tumbling(5)), w.aggregateWindow(w.countOf())),
    ).toThrow(/Over 5000000 live keys: use/);
    expect(last).toBe(5_000_001);
  });
});
