// The other windows and functions, beside tumbling on the same events.
import assert from 'node:assert';
import { Observable, pipe, range } from 'rxjs';
import * as w from 'rxjs-windowing';
import { bestOf, fastestInTurns, fastestRun, isolated, millions, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
import { sources } from './sources.js';
import { DISORDER, eventsOf, toObservable, workloads } from './workloads.js';

const keyOf = (event) => event.key;
const timed = w.eventTime((event) => event.time, { outOfOrder: DISORDER });
const sum = w.aggregateWindow(w.sumOf((event) => event.value));
const stage = (assigner, fn) => (forEachEvent) =>
  toObservable(forEachEvent).pipe(timed, w.keyedWindow(keyOf, assigner), fn, w.values());

/** Joins each event with an even value to those with an odd one. */
function join(forEachEvent) {
  const sides = [];
  const side = (parity) => new Observable((subscriber) => void (sides[parity] = subscriber)).pipe(timed);
  const pairs$ = side(0).pipe(
    w.intervalJoin(side(1), { leftKey: keyOf, rightKey: keyOf, between: [0, '1s'] }),
    w.values(),
  );
  return new Observable((subscriber) => {
    pairs$.subscribe(subscriber);
    forEachEvent((event) => sides[event.value % 2].next(event));
    for (const input of sides) input.complete();
  });
}

const pipelines = {
  "tumbling('1m')": stage(w.tumbling('1m'), sum),
  "tumbling('1h')": stage(w.tumbling('1h'), sum),
  "calendar('hour') in New York": stage(w.calendar('hour', { timeZone: 'America/New_York' }), sum),
  "cumulating('1h', '1m')": stage(w.cumulating('1h', '1m'), sum),
  "trailing('1m')": stage(w.trailing('1m'), sum),
  'tumbling with quantileOf': stage(
    w.tumbling('1m'),
    w.aggregateWindow(w.quantileOf((event) => event.value, 0.95)),
  ),
  'tumbling with distinctCountOf': stage(
    w.tumbling('1m'),
    w.aggregateWindow(w.distinctCountOf((event) => event.value)),
  ),
  'intervalJoin over 1 s': join,
};

export function time(name, events = scaled(2_000_000), runs = 3) {
  const forEachEvent = eventsOf({ ...workloads.tumbling, events });
  let results;
  const seconds = bestOf(runs, () => {
    results = 0;
    pipelines[name](forEachEvent).subscribe(() => results++);
  });
  assert(results > 0, `${name} gave no results`);
  return { speed: events / seconds, results };
}

export function warmUp() {
  for (const name of Object.keys(pipelines)) time(name, 100_000, 1);
}

/** Each goes through eventTime, which either reads the text or is given what Date.parse makes of it. */
export function timeText(zone) {
  const texts = JSON.parse(
    JSON.stringify(
      Array.from({ length: 1_000_000 }, (_, i) =>
        new Date(1.7e12 + i * 997).toISOString().replace('Z', zone),
      ),
    ),
  );
  const seconds = (timestampOf) =>
    bestOf(3, () =>
      range(0, texts.length)
        .pipe(w.eventTime(timestampOf, { interval: '1000d' }))
        .subscribe(),
    );
  const [idle, parsed, read] = [(i) => i, (i) => Date.parse(texts[i]), (i) => texts[i]].map(seconds);
  return (read - idle) / (parsed - idle);
}

const viewed = {
  "tumbling('1m')": w.tumbling('1m'),
  "sliding('1m', '10s')": w.sliding('1m', '10s'),
  "session('10s')": w.session('10s'),
};

/** The source lets the event loop turn, so that the view's timer runs. */
export async function timeView(name, withView) {
  const size = { events: scaled(5_000_000), keys: 1000 };
  const ending = withView ? w.liveView() : w.values();
  const operator = pipe(timed, w.keyedWindow(keyOf, viewed[name]), sum, ending);
  const { seconds, ...counts } = await fastestRun(3, async () => {
    const counts = { outputs: 0, rows: 0 };
    await sources.bursts(
      size,
      () => operator,
      (output) => {
        counts.outputs++;
        counts.rows += output.rows?.length ?? 0;
      },
    );
    return counts;
  });
  return { eventsPerSecond: size.events / seconds, ...counts };
}

function reportViews() {
  printTable(
    'A stage that ends in liveView, 1,000 keys',
    ['stage', 'events/s', 'to the bare stage', 'views', 'rows in them'],
    Object.keys(viewed).map((name) => {
      const [bare, view] = fastestInTurns(
        [false, true].map((withView) => () => isolated('features.js', 'timeView', [name, withView])),
      );
      assert(view.rows > 0, `${name}: the views are empty`);
      const speed = view.eventsPerSecond;
      return [name, millions(speed), ratio(speed, bare.eventsPerSecond), view.outputs, view.rows];
    }),
  );
}

export function report() {
  const timings = Object.keys(pipelines).map((name) => [name, isolated('features.js', 'time', [name])]);
  printTable(
    'Other stages, 1,000 keys',
    ['stage', 'events/s', "to tumbling('1m')", 'results'],
    timings.map(([name, { speed, results }]) => [
      name,
      millions(speed),
      ratio(speed, timings[0][1].speed),
      results,
    ]),
  );
  printTable(
    'Reading ISO text',
    ['zone', 'time, to Date.parse'],
    ['Z', '+01:00'].map((zone) => [zone, ratio(isolated('features.js', 'timeText', [zone]), 1)]),
  );
  reportViews();
}
