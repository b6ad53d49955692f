// State and timers by key, beside Flink's, and the operators built on them, beside the bare tumbling sum.
import assert from 'node:assert';
import { Session } from 'node:inspector/promises';
import { mergeMap, Observable, pipe, Subject, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { flinkTimer } from './flink.js';
import { bestOf, fastestInTurns, isolated, liveBytes, millions, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
import { DISORDER, eventsOf, toObservable } from './workloads.js';

const START = 1_700_000_000_000;
const QUIET = 5000;
const EVENTS = scaled(3_000_000);
const KEYS = 1000;
const SORTING = 'toArray and sort';

const keyOf = (event) => event.key;
const timed = w.eventTime((event) => event.time, { outOfOrder: DISORDER });

/** A watermark after every 200 events, as in Bench.java. Whether a timer runs before it is moved depends on when they come. */
function timedAsInFlink(events$) {
  const seen = { count: 0, latest: -Infinity };
  function watermarkOf(_event, time) {
    seen.latest = Math.max(seen.latest, time);
    if (++seen.count % 200 === 0) return seen.latest - DISORDER - 1;
  }
  return events$.pipe(w.eventTime((event) => event.time, { watermarkOf }));
}

/** What KeyedBench.java does: the value is the key's deadline, and each newer element moves the timer. */
const goneQuiet = w.keyedProcess(keyOf, {
  onElement(_event, context) {
    const next = context.timestamp + QUIET;
    const current = context.state;
    if (current !== undefined) {
      if (next <= current) return;
      context.deleteTimer('event', current);
    }
    context.state = next;
    context.setTimer('event', next);
  },
  onTimer({ time }, context) {
    context.state = undefined;
    return [time - START];
  },
});

const counting = w.keyedProcess(keyOf, {
  ttl: QUIET,
  onElement(_event, context) {
    context.state = (context.state ?? 0) + 1;
    if (context.state === 1) return [context.key];
  },
});

const through =
  (...operators) =>
  (events$) =>
    events$.pipe(timed, ...operators, w.values());

/** Events with an odd value are the right side. */
const asOf = (within) => (events$) =>
  new Observable((subscriber) => {
    const sides = [];
    const side = (parity) => new Observable((input) => void (sides[parity] = input)).pipe(timed);
    side(0)
      .pipe(w.asOfJoin(side(1), { leftKey: keyOf, rightKey: keyOf, within, type: 'left' }), w.values())
      .subscribe(subscriber);
    return events$.subscribe({
      next: (event) => sides[event.value % 2].next(event),
      complete: () => sides.forEach((input) => input.complete()),
    });
  });

const steps = [0, 1, 2].map((step) => (event) => event.value % 3 === step);

const pipelines = {
  'the bare tumbling sum': through(
    w.keyedWindow(keyOf, w.tumbling('1m')),
    w.aggregateWindow(w.sumOf((event) => event.value)),
  ),
  keyedProcess: (events$) => events$.pipe(timedAsInFlink, goneQuiet, w.values()),
  'keyedProcess with ttl': through(counting),
  inTimeOrder: through(w.inTimeOrder()),
  dedupe: through(w.dedupe(keyOf, QUIET)),
  funnel: through(w.funnel(keyOf, steps, { within: QUIET })),
  asOfJoin: asOf(QUIET),
};

export function time(name, events = EVENTS, keys = KEYS, runs = 3) {
  const events$ = toObservable(eventsOf({ events, keys }));
  let results, total;
  const seconds = bestOf(runs, () => {
    results = 0;
    total = 0;
    pipelines[name](events$).subscribe((result) => {
      results++;
      if (typeof result === 'number') total += result;
    });
  });
  assert(results > 0, `${name} gave no results`);
  return { eventsPerSecond: events / seconds, results, total };
}

/** One key, and no watermark until the end, so that everything is held. The times are shuffled, and far apart. */
function hotKeyRun(name, events) {
  const events$ = toObservable((take) => {
    for (let i = 0; i < events; i++) take(w.stamped({ key: 'hot', value: i }, ((i * 7919) % events) * QUIET));
  });
  const timerForEach = w.keyedProcess(keyOf, {
    onElement: (_event, context) => context.setTimer('event', context.timestamp),
    onTimer: ({ time }) => [time],
  });
  const operator = {
    keyedProcess: timerForEach,
    inTimeOrder: w.inTimeOrder(),
    dedupe: w.dedupe(keyOf, QUIET),
    funnel: w.funnel(keyOf, steps, { within: QUIET }),
    asOfJoin: w.asOfJoin(events$, { leftKey: keyOf, rightKey: keyOf }),
    [SORTING]: pipe(
      toArray(),
      mergeMap((all) => all.sort((a, b) => a.timestamp - b.timestamp)),
    ),
  }[name];
  return () => events$.pipe(operator).subscribe();
}

export const timeHotKey = (name, events) => bestOf(3, hotKeyRun(name, events));

/** How many blocks of JavaScript run, by V8's coverage counters. Unlike time, that does not depend on the caches. */
export async function stepsOfHotKey(name, events) {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  hotKeyRun(name, events)();
  const { result: scripts } = await session.post('Profiler.takePreciseCoverage');
  const blocks = scripts.flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges));
  return blocks.reduce((steps, { count }) => steps + count, 0);
}

/** Bytes that are still held, with the subscription open, after each of many keys has come once and gone. */
export function bytesLeft(name, keys) {
  const events$ = new Subject();
  const subscription = pipelines[name](events$).subscribe();
  function feed(from, to) {
    for (let i = from; i < to; i++)
      events$.next({ key: `user-${i}`, value: i, time: START + from * 1000 + i });
    // Enough of them to bring a watermark, on both sides of the join.
    for (let value = 0; value < 200; value++)
      events$.next({ key: 'last', value, time: START + to * 1000 - DISORDER });
  }
  feed(0, 1000);
  const before = liveBytes();
  feed(1000, keys);
  const after = liveBytes();
  subscription.unsubscribe();
  return after - before;
}

const measurement = (name) => () => isolated('keyed.js', 'time', [name]);

function assertSameAsFlink(ours, peer) {
  for (const field of peer ? ['results', 'total'] : [])
    assert.equal(ours[field], peer[field], `The ${field} differ from Flink's`);
}

function reportSpeed() {
  const flink = flinkTimer('Bench', 'KeyedBench');
  const names = Object.keys(pipelines);
  const [peer, ...timings] = fastestInTurns([
    () => flink('KeyedBench', EVENTS, KEYS, QUIET),
    ...names.map(measurement),
  ]);
  const [bare, ours] = timings;
  assertSameAsFlink(ours, peer);
  printTable(
    'By key, 1,000 keys (keyedProcess gives the same results as Flink)',
    ['operator', 'events/s', 'to the bare sum', "to Flink's", 'results'],
    [
      ...timings.map(({ eventsPerSecond, results }, i) => [
        names[i],
        millions(eventsPerSecond),
        ratio(eventsPerSecond, bare.eventsPerSecond),
        ratio(eventsPerSecond, timings[i] === ours && peer?.eventsPerSecond),
        results,
      ]),
      ["Flink's KeyedProcessFunction", millions(peer?.eventsPerSecond), '-', '-', peer?.results ?? '-'],
    ],
  );
}

/** With so many keys, nearly every element makes a value and a timer, which then fires. */
function reportChurn() {
  const flink = flinkTimer('Bench', 'KeyedBench');
  const keys = 20_000;
  const [ours, peer] = fastestInTurns([
    () => isolated('keyed.js', 'time', ['keyedProcess', EVENTS, keys]),
    () => flink('KeyedBench', EVENTS, keys, QUIET),
  ]);
  assertSameAsFlink(ours, peer);
  printTable(
    'keyedProcess, 20,000 keys that come and go (it gives the same results as Flink)',
    ['events/s', "to Flink's", 'results'],
    [[millions(ours.eventsPerSecond), ratio(ours.eventsPerSecond, peer?.eventsPerSecond), ours.results]],
  );
}

function reportHotKey() {
  const events = scaled(50_000);
  const nLogN = (10 * Math.log(10 * events)) / Math.log(events);
  function growthOf(measure, name) {
    const [few, many] = [events, 10 * events].map((count) => isolated('keyed.js', measure, [name, count]));
    return `${(many / few).toFixed(1)} ×`;
  }
  printTable(
    `One hot key: ${10 * events} elements held at once, to ${events}. For n log n that is ${nLogN.toFixed(1)} ×`,
    ['operator', 'steps', 'time'],
    ['keyedProcess', 'inTimeOrder', 'dedupe', 'funnel', 'asOfJoin', SORTING].map((name) => [
      name,
      growthOf('stepsOfHotKey', name),
      growthOf('timeHotKey', name),
    ]),
  );
}

function reportMemory() {
  const keys = Math.max(scaled(1_000_000), 2000);
  printTable(
    `Memory left after ${keys} keys have come and gone`,
    ['operator', 'kB'],
    Object.keys(pipelines)
      .slice(1)
      .map((name) => [name, Math.round(isolated('keyed.js', 'bytesLeft', [name, keys]) / 1000)]),
  );
}

export function report() {
  reportSpeed();
  reportChurn();
  reportHotKey();
  reportMemory();
}
