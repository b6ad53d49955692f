// The other windows and functions, beside tumbling on the same events.
import assert from 'node:assert';
import { Observable, range } from 'rxjs';
import * as w from 'rxjs-windowing';
import { bestOf, isolated, millions, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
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
}
