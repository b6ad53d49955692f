// The pipelines behind fixtures/format-1, made with the library `w`. A case that has a fixture keeps its meaning.
import { pipe } from 'rxjs';
import { droppingLate } from './as-recorded.js';
import { everyKindCase } from './every-kind.js';

// Each is cut before a flush, after one that keeps, and after one that empties.
const EVENTS = `x:1@1 y:2@3 x:3@12 x:4@4 y:5@14 x:6@27 W9 x:7@8 y:8@17 / x:9@13 y:10@2 W13 !keep x:11@19 /
  y:12@21 x:13@24 W19 x:14@15 ! y:15@26 / x:16@28 y:17@18 W29 x:18@33 y:19@3 W70 y:20@72 |`;
const ARRIVALS = `x:1 +2 y:2 +1 x:3 +8 x:4 y:5 +3 x:6 / +1 y:7 +2 x:8 !keep +1 x:9 /
  +4 y:10 x:11 +2 ! y:12 / +1 x:13 y:14 +9 x:15 +40 y:16 |`;
const EVENTS_AND_WAITS = `x:1@1 +1 y:2@3 x:3@12 +2 x:4@4 W5 y:5@14 +1 x:6@16 / +2 x:7@7 +3 W9 x:8@8 +1 y:9@6 y:10@17 /
  +2 x:11@2 +6 W14 x:12@18 +3 y:13@15 W21 x:14@13 +1 / x:15@14 x:16@25 +9 W60 x:17@61 |`;
// A session gets more elements only at its first timestamp, so none merges.
const SEPARATE_SESSIONS = `x:1@1 +1 y:2@3 x:3@1 +2 x:4@20 W2 +1 y:5@22 / +2 x:6@1 +3 W9 x:7@1 +1 y:8@3 y:9@22 /
  +2 x:10@1 +6 W21 x:11@20 +3 y:12@22 W27 x:13@20 +1 / x:14@20 x:15@45 +9 W80 x:16@81 |`;
const PAIRS = `x:1@1 >x:2@3 y:3@4 >z:4@5 x:5@12 W6 >x:6@14 / >W4 >x:7@7 y:8@15 W13 >W10 >y:9@16 / x:10@2 >y:11@3
  x:12@17 >W19 W22 z:13@25 / >z:14@27 >W50 W50 x:15@51 >| |`;

/** What the release did with no options. */
const SKETCH = { exact: false };

const valueOf = (element) => element.value;
const keyOf = (element) => element.key;
const timeOf = (element) => element.at;
const apart = (a, b) => Math.abs(a.value - b.value);
/** Scores that tie, so that the order of arrival counts. */
const coarse = (element) => element.value % 3;

/** The releases that recorded these cases took an assigner as it is. */
const define = (w, assigner) => w.defineAssigner?.(assigner) ?? assigner;

/** The same windows, with no fast path. */
const general = (w, assigner) =>
  define(w, { ...assigner, assignWindows: (...args) => assigner.assignWindows(...args) });

/** A case of one keyed stage. */
function stageCase(w, script, assigner, ...operators) {
  const pipeline = ({ scheduler, sink }) =>
    pipe(w.keyedWindow(keyOf, assigner, { scheduler }), w.lateSideOutput(sink('late')), ...operators);
  return { script, pipeline };
}

const trailingEvents = (w) => droppingLate(w.trailing(10), EVENTS);
const sum = (w) => w.aggregateWindow(w.sumOf(valueOf));

/** Elements of `count` keys, over several windows. */
const crowd = (count, sign = '') =>
  Array.from({ length: count }, (_, i) => `${sign}k${i}:${i}@${(i * 7) % 25}`).join(' ');

function* assignerCases(w) {
  const timed = {
    tumbling: (options) => w.tumbling(10, options),
    'tumbling-offset': (options) => w.tumbling(10, { offset: 3, ...options }),
    sliding: (options) => w.sliding(15, 5, options),
    'sliding-uneven': (options) => w.sliding(13, 5, { offset: 1, ...options }),
    'sliding-gaps': (options) => w.sliding(7, 10, options),
    cumulating: (options) => w.cumulating(20, 5, options),
    session: (options) => w.session(6, options),
    'session-gap-function': (options) => w.session((element) => 3 + (element.value % 5), options),
    trailing: (options) => w.trailing(10, options),
  };
  for (const [name, make] of Object.entries(timed)) {
    const processing = make({ time: 'processing' });
    const strict = name === 'trailing' ? trailingEvents(w) : make();
    yield [`${name}-fast`, stageCase(w, EVENTS, strict, sum(w))];
    yield [`${name}-elements`, stageCase(w, EVENTS, strict)];
    yield [`${name}-lateness`, stageCase(w, EVENTS, make(), w.allowedLateness(8), sum(w))];
    yield [`${name}-processing`, stageCase(w, ARRIVALS, processing, sum(w))];
    // A trailing window has no form without its own path, and is pinned under a trigger below.
    if (name === 'trailing') continue;
    yield [`${name}-general`, stageCase(w, EVENTS, general(w, make()), sum(w))];
    yield [`${name}-processing-general`, stageCase(w, ARRIVALS, general(w, processing))];
  }
  const early = w.withTrigger(w.afterWatermark({ early: w.countTrigger(1) }));
  yield ['trailing-trigger', stageCase(w, EVENTS, trailingEvents(w), early, sum(w))];

  // The clocks of Berlin go forward in the second of these days.
  const inDays = EVENTS.replace(/([@W])(\d+)/g, (_, sign, n) => sign + (Date.UTC(2024, 2, 30) + n * 7.2e6));
  const days = w.calendar('day', { timeZone: 'Europe/Berlin' });
  yield ['calendar-fast', stageCase(w, inDays, days, sum(w))];
  yield ['calendar-general', stageCase(w, inDays, general(w, days))];
  yield ['calendar-week', stageCase(w, inDays, w.calendar('week', { weekStartsOn: 'sunday' }), sum(w))];
  yield ['calendar-month', stageCase(w, inDays, w.calendar('month', { every: 3 }), sum(w))];

  const untimed = {
    count: w.countWindow(3),
    'count-sliding': w.countWindow(4, 2),
    'count-gaps': w.countWindow(2, 3),
    'batch-size': w.batch({ size: 3 }),
    'batch-wait': w.batch({ size: 4, wait: 6 }),
    'batch-bytes': w.batch({ maxBytes: 70, wait: 20 }),
    'batch-bytes-of': w.batch({ maxBytes: 18, bytesOf: valueOf }),
  };
  for (const [name, assigner] of Object.entries(untimed)) {
    yield [`${name}-elements`, stageCase(w, ARRIVALS, assigner)];
    yield [`${name}-sum`, stageCase(w, ARRIVALS, assigner, sum(w))];
  }
  yield ['global', stageCase(w, ARRIVALS, w.globalWindow(), w.withTrigger(w.countTrigger(3)), sum(w))];

  const own = define(w, {
    assignWindows: (_, time) => [{ start: time - (time % 7), end: time - (time % 7) + 9 }],
  });
  yield ['own', stageCase(w, EVENTS, own, sum(w))];
  for (const name of ['tumbling', 'sliding', 'session', 'trailing']) {
    const assigner = name === 'trailing' ? trailingEvents(w) : timed[name]();
    const pipeline = ({ scheduler }) => pipe(w.windowAll(assigner, { scheduler }), sum(w));
    yield [`${name}-all`, { script: EVENTS, pipeline }];
  }
}

function* triggerCases(w) {
  const own = {
    onElement(element, time, window, context) {
      context.state = [...(context.state ?? []), element.value];
      context.setTimer('event', time + 3);
      context.setTimer('processing', context.now() + 4);
      return 'continue';
    },
    onEventTime: (time, window, context) => (context.state?.length % 2 ? 'fire' : 'continue'),
    onProcessingTime: (time, window, context) => (context.unshown > 1 ? 'fireAndPurge' : 'continue'),
  };
  const simple = {
    count: w.countTrigger(2),
    timeout: w.timeoutTrigger(5),
    'continuous-event': w.continuousEventTimeTrigger(4),
    'continuous-processing': w.continuousProcessingTimeTrigger(5),
    delta: w.deltaTrigger(3, apart),
    'event-time': w.eventTimeTrigger(),
    'processing-time': w.processingTimeTrigger(),
    own,
  };
  const composite = {
    purging: w.purging(w.countTrigger(2)),
    'purging-timeout': w.purging(w.timeoutTrigger(5)),
    'after-watermark': w.afterWatermark(),
    'after-watermark-counts': w.afterWatermark({ early: w.countTrigger(2), late: w.countTrigger(2) }),
    'after-watermark-timeouts': w.afterWatermark({ early: w.timeoutTrigger(5), late: w.timeoutTrigger(4) }),
    'after-watermark-continuous': w.afterWatermark({
      early: w.continuousEventTimeTrigger(4),
      late: w.continuousProcessingTimeTrigger(5),
    }),
    'any-of': w.anyOf(w.countTrigger(3), w.timeoutTrigger(5), w.eventTimeTrigger()),
    nested: w.purging(
      w.afterWatermark({
        early: w.anyOf(w.timeoutTrigger(5), w.continuousEventTimeTrigger(7)),
        late: w.anyOf(w.countTrigger(2), w.timeoutTrigger(3)),
      }),
    ),
  };
  for (const [name, trigger] of Object.entries({ ...simple, ...composite })) {
    const operators = [w.withTrigger(trigger), w.allowedLateness(15), sum(w)];
    yield [`${name}-tumbling`, stageCase(w, EVENTS_AND_WAITS, w.tumbling(10), ...operators)];
    yield [`${name}-sliding`, stageCase(w, EVENTS_AND_WAITS, w.sliding(10, 5), ...operators)];
    if (name === 'delta' || name === 'own') continue;
    // The release lost the timers of inner triggers in a merge, and that is not to be kept.
    const script = name in simple ? EVENTS_AND_WAITS : SEPARATE_SESSIONS;
    yield [`${name}-session`, stageCase(w, script, w.session(5), ...operators)];
  }
  const counts = w.withTrigger(composite['after-watermark-counts']);
  yield ['counts-merging', stageCase(w, EVENTS, w.session(5), counts, w.allowedLateness(15), sum(w))];
  yield ['counts-flushed', stageCase(w, EVENTS, w.tumbling(10), counts, w.allowedLateness(15), sum(w))];
  const timeout = w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(3) }));
  yield ['timeout-processing', stageCase(w, ARRIVALS, w.tumbling(10, { time: 'processing' }), timeout)];
  yield ['never', stageCase(w, EVENTS, w.tumbling(10), w.withTrigger(w.neverTrigger()))];
}

function* evictorCases(w) {
  const evictors = {
    count: (options) => w.countEvictor(2, options),
    time: (options) => w.timeEvictor(4, options),
    delta: (options) => w.deltaEvictor(5, apart, options),
  };
  const often = w.withTrigger(w.afterWatermark({ early: w.countTrigger(2) }));
  for (const [name, make] of Object.entries(evictors)) {
    yield [name, stageCase(w, EVENTS, w.tumbling(20), w.withEvictor(make()))];
    yield [
      `${name}-after`,
      stageCase(w, EVENTS, w.tumbling(20), often, w.withEvictor(make({ after: true }))),
    ];
    yield [`${name}-session-sum`, stageCase(w, EVENTS, w.session(6), w.withEvictor(make()), sum(w))];
  }
}

function* functionCases(w) {
  const aggregators = {
    count: w.countOf(),
    sum: w.sumOf((element) => element.value / 8),
    min: w.minOf(valueOf),
    max: w.maxOf((element) => -element.value),
    mean: w.meanOf(valueOf),
    variance: w.varianceOf((element) => 1000 + element.value),
    'min-by': w.minBy(coarse),
    'max-by': w.maxBy(coarse),
    top: w.topK(2, coarse),
    first: w.firstOf(valueOf),
    last: w.lastOf(valueOf),
    quantile: w.quantileOf((element) => (element.value - 4) ** 3, 0.5, SKETCH),
    distinct: w.distinctCountOf(coarse, SKETCH),
  };
  const missing = (element) => [undefined, null, element.value][element.value % 3];
  const own = {
    createAccumulator: () => new Map(),
    add: (counts, element) => counts.set(coarse(element), (counts.get(coarse(element)) ?? 0) + 1),
    merge: (a, b) => new Map([...a, ...[...b].map(([name, n]) => [name, n + (a.get(name) ?? 0)])]),
    getResult: (counts) => [...counts].sort(),
  };
  const functions = {
    record: w.aggregateWindow(aggregators),
    'record-missing': w.aggregateWindow({
      min: w.minOf(missing),
      mean: w.meanOf(missing),
      quantile: w.quantileOf(missing, 0.9, SKETCH),
      best: w.maxBy(missing),
      first: w.firstOf(missing),
      nan: w.sumOf((element) => (element.value === 3 ? NaN : 1)),
    }),
    own: w.aggregateWindow(own),
    reduce: w.reduceWindow((a, b) => ({ key: a.key, value: (a.value * 31 + b.value) % 1009 })),
    'reduce-commutative': w.reduceWindow((a, b) => ({ key: a.key, value: a.value + b.value }), {
      commutative: true,
    }),
  };
  const windows = {
    tumbling: w.tumbling(20),
    sliding: w.sliding(20, 10),
    session: w.session(6),
    trailing: w.trailing(10),
    general: general(w, w.tumbling(20)),
  };
  for (const [name, aggregator] of Object.entries(aggregators)) {
    yield [name, stageCase(w, EVENTS, windows.sliding, w.aggregateWindow(aggregator))];
  }
  for (const [name, operator] of Object.entries(functions)) {
    for (const [kind, assigner] of Object.entries({ ...windows, trailing: trailingEvents(w) })) {
      yield [`${name}-${kind}`, stageCase(w, EVENTS, assigner, operator)];
    }
  }
  const fold = w.foldWindow(
    (seen, element) => seen.add(element.value),
    () => new Set(),
  );
  yield ['fold', stageCase(w, EVENTS, windows.sliding, fold)];

  // Values that come again after the restore count once only if they find the registers that they set.
  const distinct = w.distinctCountOf(valueOf, SKETCH);
  const many = 'x:1..3000@1 / x:1..3000@2 !keep x:2000..4000@12 W19 |';
  const crossing = 'x:1..1000@1 / x:1..1000@2 !keep x:900..1500@12 W19 |';
  const sketches = w.aggregateWindow({ distinct, p90: w.quantileOf(valueOf, 0.9, SKETCH) });
  yield ['distinct-registers', stageCase(w, many, windows.tumbling, w.aggregateWindow(distinct))];
  yield ['distinct-registers-in-record', stageCase(w, many, windows.sliding, sketches)];
  yield ['distinct-crossing', stageCase(w, crossing, windows.tumbling, w.aggregateWindow(distinct))];

  const remember = w.processWindow(({ key, window, value }, context) => {
    context.windowState = [...(context.windowState ?? []), value];
    context.keyState = (context.keyState ?? 0n) + 1n;
    return [[key, window.end, context.windowState, context.keyState, context.watermark]];
  });
  for (const [kind, assigner] of Object.entries(windows)) {
    yield [`process-${kind}`, stageCase(w, EVENTS, assigner, w.allowedLateness(8), sum(w), remember)];
  }
  const lengths = w.processWindow(({ value }) => [value.length]);
  yield ['process-stateless', stageCase(w, EVENTS, windows.sliding, lengths)];
}

function* emptyWindowCases(w) {
  const script = `x:1@1 y:2@3 W9 x:3@14 z:4@47 / W19 x:5@25 W34 / y:6@38 x:7@28 W49 / W79 x:8@95 W99 y:9@112 |`;
  const choices = { keys: { keys: ['x', 'y', 'never'] }, seen: { keepKeysFor: 25 } };
  for (const [name, options] of Object.entries(choices)) {
    const empty = w.withEmptyWindows(options);
    const processing = w.tumbling(5, { time: 'processing' });
    yield [`${name}-tumbling`, stageCase(w, script, w.tumbling(10), empty, sum(w))];
    yield [`${name}-sliding`, stageCase(w, script, w.sliding(20, 10), empty)];
    yield [`${name}-lateness`, stageCase(w, script, w.tumbling(10), empty, w.allowedLateness(15), sum(w))];
    yield [`${name}-processing`, stageCase(w, ARRIVALS, processing, empty, sum(w))];
  }
}

function* metricsCases(w) {
  // `timers` is left out: it counts how a stage is built, and not what it holds.
  const pinned = ['elements', 'results', 'late', 'droppedUnshown', 'liveKeys', 'openWindows', 'maxLateness'];
  const stages = {
    tumbling: [w.tumbling(10)],
    sliding: [w.sliding(15, 5)],
    'sliding-lateness': [w.sliding(15, 5), w.allowedLateness(8)],
    session: [w.session(6)],
    trailing: [trailingEvents(w)],
    general: [general(w, w.sliding(15, 5))],
    dropping: [w.tumbling(10), w.withTrigger(w.countTrigger(2))],
  };
  for (const [name, [assigner, ...settings]] of Object.entries(stages)) {
    const pipeline = ({ scheduler, sink }) =>
      pipe(
        w.keyedWindow(keyOf, assigner, { scheduler }),
        w.withMetrics((metrics) => sink('metrics')([...pinned, 'watermark'].map((name) => metrics[name]))),
        ...settings,
        sum(w),
      );
    yield [name, { script: EVENTS, pipeline }];
  }
}

function* timeCases(w) {
  const windowed = (script, stamp) => ({
    script,
    pipeline: (tools) => pipe(stamp(tools), stageCase(w, script, w.tumbling(10), sum(w)).pipeline(tools)),
  });
  const eventTime = (script, options) =>
    windowed(script, ({ scheduler }) => w.eventTime(timeOf, { ...options, scheduler }));

  const steady = 'x:1~1 y:2~12 x:3~8 / x:4~5 x:5~14 y:6~17 / y:7~9 x:8~18 x:9~26 / y:10~21 x:11~40 y:12~41 |';
  const announced = ({ at, value }) => (value % 2 ? at - 2 : undefined);
  yield ['event-time', eventTime(steady, { outOfOrder: 3 })];
  yield ['event-time-interval', eventTime(steady, { interval: 6 })];
  yield ['event-time-announced', eventTime(steady, { watermarkOf: announced })];
  yield ['partitions-seen', eventTime(steady, { partitionOf: keyOf })];
  const waitedFor = 'x:1~11 y:2~25 / x:3~22 z:4~14 / z:5~31 x:6~35 y:7~33 |';
  yield ['partitions-listed', eventTime(waitedFor, { partitionOf: keyOf, partitions: ['x', 'y', 'z'] })];

  const pausing = 'x:1~1 y:2~3 +8 x:3~25 +5 / +6 +2 x:4~27 +4 / +15 +3 / +10 y:5~44 +3 x:6~70 +60 |';
  const idle = { partitionOf: keyOf, idleAfter: 20 };
  yield ['idle', eventTime(pausing, { idleAfter: 20 })];
  yield ['idle-partitions', eventTime(pausing, idle)];
  yield ['idle-partitions-listed', eventTime(pausing, { ...idle, partitions: ['x', 'y', 'z'] })];
  yield ['idle-after-a-stop', eventTime('x:1~1 y:2~3 +8 x:3~25 +5 /+500 +6 +2 x:4~27 |', idle)];

  yield ['ingestion', windowed(ARRIVALS, ({ scheduler }) => w.ingestionTime({ scheduler }))];
  yield [
    'ingestion-interval',
    windowed(ARRIVALS, ({ scheduler }) => w.ingestionTime({ scheduler, interval: 4 })),
  ];

  const merged = (script, options) =>
    windowed(
      script,
      ({ scheduler, second }) =>
        (source) =>
          w.mergeTimed([source, second], { ...options, scheduler }),
    );
  yield ['merge', merged(PAIRS)];
  // Once both are silent, the watermark is that of the input that got furthest, which fell silent first.
  yield ['merge-all-idle', merged('x:1@1 x:2@35 >W9 W50 +5 >y:3@12 +16 / +3 +2 >| |', { idleAfter: 20 })];
  // An input that speaks again holds the watermark back where it left off.
  const returning = 'x:1@1 x:2@35 >W9 W50 +15 >y:3@12 +10 / x:4@55 >W39 >W70 W59 >| |';
  yield ['merge-idle-returns', merged(returning, { idleAfter: 20 })];

  const processing = { time: 'processing' };
  const setBack = 'x:1 +12 x:2 /-4 x:3 y:4 +30 |';
  const stopped = 'x:1 +12 x:2 y:3 /+100 x:4 +30 |';
  const tumbling = w.tumbling(10, processing);
  yield ['clock-behind', stageCase(w, setBack, tumbling, sum(w))];
  yield ['clock-behind-general', stageCase(w, setBack, general(w, tumbling), sum(w))];
  yield ['clock-ahead', stageCase(w, stopped, tumbling, sum(w))];
  yield ['clock-ahead-session', stageCase(w, stopped, w.session(6, processing), sum(w))];
  yield ['clock-ahead-batch', stageCase(w, stopped, w.batch({ size: 5, wait: 20 }))];
}

function joinCase(script, join, options) {
  const pipeline = ({ scheduler, second, sink }) =>
    join(second, { leftKey: keyOf, rightKey: keyOf, onLate: sink('late'), scheduler, ...options });
  return { script, pipeline };
}

function* joinCases(w) {
  for (const type of ['inner', 'left', 'right', 'outer']) {
    yield [`interval-${type}`, joinCase(PAIRS, w.intervalJoin, { between: [-3, 6], type })];
  }
  const windows = { tumbling: w.tumbling(10), sliding: w.sliding(10, 5), session: w.session(5) };
  for (const [name, window] of Object.entries(windows)) {
    yield [`window-${name}`, joinCase(PAIRS, w.windowJoin, { window })];
    yield [`co-group-${name}`, joinCase(PAIRS, w.windowCoGroup, { window })];
  }
  const arrivals = 'x:1 +2 >x:2 y:3 / +3 >y:4 +6 x:5 / >x:6 +20 >| |';
  yield [
    'window-processing',
    joinCase(arrivals, w.windowJoin, { window: w.tumbling(10, { time: 'processing' }) }),
  ];

  const pausing = 'x:1@1 y:2@35 >x:3@2 >W3 W50 +5 >y:4@12 +16 / +3 +2 >| |';
  yield [
    'interval-idle',
    joinCase(pausing, w.intervalJoin, { between: [0, 5], type: 'outer', idleAfter: 20 }),
  ];
  yield ['co-group-idle', joinCase(pausing, w.windowCoGroup, { window: windows.tumbling, idleAfter: 20 })];

  // Stages on both inputs and after the join, whose states are told apart by their places.
  const pipeline = ({ scheduler, second, sink }) =>
    pipe(
      w.eventTime(timeOf, { outOfOrder: 2, scheduler }),
      w.intervalJoin(second.pipe(w.eventTime(timeOf, { outOfOrder: 6, scheduler })), {
        leftKey: keyOf,
        rightKey: keyOf,
        between: [-5, 5],
        onLate: sink('late'),
        scheduler,
      }),
      w.keyedWindow(keyOf, w.tumbling(10), { scheduler }),
      w.aggregateWindow(w.sumOf(({ left, right }) => left.value * right.value)),
    );
  const script = 'x:1~1 >x:2~3 x:3~32 >x:4~12 / >x:5~14 x:6~15 >x:7~30 / x:8~20 >x:9~50 x:10~51 >| |';
  yield ['between-stages', { script, pipeline }];
}

function* positionCases(w) {
  const script = 'x:1@1 x:2@2 W3 x:3@12 / x:1@1 x:2@2 W3 x:3@12 x:4@4 W9 x:5@15 |';
  const positions = {
    index: [(_, index) => index, 2],
    number: [({ value }) => value.value * 1.5, 4.5],
    bigint: [({ value }) => 2n ** 60n + BigInt(value.value), 2n ** 60n + 3n],
    text: [({ value }) => `part-${value.value}`, 'part-3'],
    digits: [({ value }) => `00${value.value}`, '003'],
  };
  for (const [name, [positionOf, position]] of Object.entries(positions)) {
    yield [name, { ...stageCase(w, script, w.tumbling(10), sum(w)), positionOf, position }];
  }
}

function* dataCases(w) {
  // Lists of more than 16 strings or numbers are stored on lines of their own.
  const crowded = `${crowd(60)} / k3:100@9 k70:101@11 W14 |`;
  const timeout = w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(5) }));
  const windows = {
    tumbling: w.tumbling(10),
    sliding: w.sliding(20, 10),
    session: w.session(6),
    trailing: w.trailing(10),
    general: general(w, w.tumbling(10)),
  };
  for (const [name, assigner] of Object.entries(windows)) {
    yield [`columns-${name}`, stageCase(w, crowded, assigner, sum(w))];
  }
  yield ['columns-elements', stageCase(w, crowded, windows.tumbling)];
  yield ['columns-timers', stageCase(w, `${crowd(20)} +2 / +5 W14 |`, windows.tumbling, timeout, sum(w))];
  const pairs = `${crowd(20)} ${crowd(10, '>')} / >k12:100@10 k3:101@20 >| |`;
  yield ['columns-interval-join', joinCase(pairs, w.intervalJoin, { between: [-3, 6], type: 'outer' })];
  yield ['columns-co-group', joinCase(pairs, w.windowCoGroup, { window: windows.tumbling })];

  const keys = ['1', 1, 1n, true, null, undefined, NaN, '', 'é\n😀\ud83d', new Date(5), [1, 'a'], { a: [1] }];
  const twice = `x:0..${keys.length - 1}@1 / x:0..${keys.length - 1}@2 W30 |`;
  for (const [name, assigner] of Object.entries(windows)) {
    const pipeline = ({ scheduler }) =>
      pipe(
        w.keyedWindow(({ value }) => keys[value], assigner, { scheduler }),
        sum(w),
      );
    yield [`keys-${name}`, { script: twice, pipeline }];
  }

  const values = [...keys, -0, -Infinity, /a/g, new Map([[1, new Set([2n])]]), new Uint8Array([1, 255])];
  const pipeline = ({ scheduler }) =>
    pipe(
      w.mapValues(({ value }) => values[value]),
      w.windowAll(w.tumbling(10), { scheduler }),
    );
  yield ['values', { script: `x:0..${values.length - 1}@1 / x:0@2 |`, pipeline }];
}

/** Each case under the name of its fixture: `{ script, pipeline, positionOf, position, clockShift }`. */
export function casesFor(w) {
  const groups = {
    assigners: assignerCases(w),
    triggers: triggerCases(w),
    evictors: evictorCases(w),
    functions: functionCases(w),
    'empty-windows': emptyWindowCases(w),
    metrics: metricsCases(w),
    time: timeCases(w),
    joins: joinCases(w),
    positions: positionCases(w),
    data: dataCases(w),
    together: [['every-kind', everyKindCase(w)]],
  };
  const cases = new Map();
  for (const [group, members] of Object.entries(groups)) {
    for (const [name, member] of members) {
      const clockShift = Number(/\/([+-]\d+)/.exec(member.script)?.[1] ?? 0);
      cases.set(`${group}/${name}`, { ...member, clockShift });
    }
  }
  return cases;
}
