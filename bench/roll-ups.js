// A stage after another, beside the first stage alone.
import assert from 'node:assert';
import { identity, pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { bestOf, fastestInTurns, isolated, liveBytes, millions, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';
import { DISORDER, eventsOf, toObservable } from './workloads.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const keyOf = ({ key }) => key;
const sum = () => w.aggregateWindow(w.sumOf(({ value }) => value));
const correcting = (early) => pipe(w.withTrigger(w.afterWatermark({ early })), w.allowedLateness('1m'));

/** The watermark of those that correct waits for half of the disorder, so that some events are late. */
const firstStages = {
  'never corrects': [DISORDER, identity],
  'late, and early every 10 s': [DISORDER / 2, correcting(w.continuousEventTimeTrigger('10s'))],
  'late, and early every 5 events': [DISORDER / 2, correcting(w.countTrigger(5))],
};

export function timeChain(name, isChained) {
  const [outOfOrder, settings] = firstStages[name];
  const events = scaled(3_000_000);
  const forEachEvent = eventsOf({ events, keys: 1000 });
  const minutes = pipe(
    w.eventTime(({ time }) => time, { outOfOrder }),
    w.keyedWindow(keyOf, w.tumbling('1m')),
    settings,
    sum(),
  );
  const hours = isChained ? pipe(w.keyedWindow(keyOf, w.tumbling('1h')), sum()) : identity;
  let results;
  const seconds = bestOf(3, () => {
    results = [];
    toObservable(forEachEvent)
      .pipe(minutes, hours, w.values())
      .subscribe((result) => result.timing !== 'early' && results.push(result));
  });
  const table = new Map(results.map(({ key, window, value }) => [key + window.start, value]));
  return { eventsPerSecond: events / seconds, total: [...table.values()].reduce((a, b) => a + b) };
}

/** Every key has an event in every minute. Then events come up to a day late, and each corrects a window that has ended. */
export function timeCorrections(days) {
  const keys = Array.from({ length: scaled(1000) }, (_, index) => `user-${index}`);
  const source = new Subject();
  const before = liveBytes();
  let corrections = 0;
  source
    .pipe(
      w.keyedWindow(keyOf, w.tumbling('1m')),
      w.allowedLateness('1d'),
      sum(),
      w.keyedWindow(keyOf, w.tumbling(days * DAY)),
      sum(),
      w.values(),
    )
    .subscribe(({ timing }) => timing === 'late' && corrections++);
  const events = keys.map((key) => ({ key, value: 1 }));
  for (let time = 0; time < days * DAY; time += MINUTE) {
    for (const event of events) source.next(w.stamped(event, time));
    source.next(w.watermark(time + MINUTE - 1));
  }
  const bytes = liveBytes() - before;
  const count = 200_000;
  const seconds = bestOf(3, () => {
    corrections = 0;
    for (let i = 0; i < count; i++)
      source.next(w.stamped(events[i % events.length], days * DAY - 1 - ((i * 7919) % 1439) * MINUTE));
  });
  assert.equal(corrections, count);
  return { microseconds: (seconds / count) * 1e6, megabytes: bytes / 1e6 };
}

export function report() {
  printTable(
    'Sums by minute, summed by hour, 1,000 keys',
    ['the first stage', 'events/s alone', 'events/s chained', 'chained to alone'],
    Object.keys(firstStages).map((name) => {
      const [alone, chained] = fastestInTurns(
        [false, true].map((isChained) => () => isolated('roll-ups.js', 'timeChain', [name, isChained])),
      );
      assert.equal(chained.total, alone.total);
      const speeds = [alone.eventsPerSecond, chained.eventsPerSecond];
      return [name, ...speeds.map(millions), ratio(speeds[1], speeds[0])];
    }),
  );
  printTable(
    "One correction through both stages, with a day's lateness and 1,000 keys",
    ['minutes in the window', 'µs', 'MB held by both stages'],
    [1, 30].map((days) => {
      const { microseconds, megabytes } = isolated('roll-ups.js', 'timeCorrections', [days]);
      return [days * 1440, microseconds.toFixed(1), megabytes.toFixed(0)];
    }),
  );
}
