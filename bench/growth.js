// Each operator at its usual size and at ten times that: ten times the keys, each with as many events, all held at once.
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { isolated, liveBytes, printTable, ratio } from './measure.js';
import { scaled } from './settings.js';

const USUAL_KEYS = scaled(10_000);
const EVENTS_A_KEY = 5;
/** All events fall within it, whatever their number. */
const SPAN = 50_000;

const keyOf = (event) => event.key;
const valueOf = (event) => event.value;
const count = w.aggregateWindow(w.countOf());
const stage = (assigner, ...rest) => pipe(w.keyedWindow(keyOf, assigner), ...rest);
const keys = { leftKey: keyOf, rightKey: keyOf };

/** The joins are given a second input, which gets the same events. */
const operators = {
  tumbling: () => stage(w.tumbling('1m'), count),
  'tumbling, the elements': () => stage(w.tumbling('1m')),
  'tumbling, early and late': () =>
    stage(
      w.tumbling('1m'),
      w.withTrigger(w.afterWatermark({ early: w.countTrigger(2) })),
      w.allowedLateness('1m'),
      count,
    ),
  'tumbling, quantileOf': () => stage(w.tumbling('1m'), w.aggregateWindow(w.quantileOf(valueOf, 0.5))),
  calendar: () => stage(w.calendar('hour'), count),
  sliding: () => stage(w.sliding('1m', '10s'), count),
  cumulating: () => stage(w.cumulating('1m', '10s'), count),
  session: () => stage(w.session('1m'), count),
  trailing: () => stage(w.trailing('1m'), count),
  countWindow: () => stage(w.countWindow(3), count),
  batch: () => stage(w.batch({ size: 3 })),
  liveView: () => stage(w.tumbling('1m'), count, w.liveView()),
  windowJoin: (right) => w.windowJoin(right, { ...keys, window: w.tumbling('1m') }),
  intervalJoin: (right) => w.intervalJoin(right, { ...keys, between: [0, '10s'] }),
  asOfJoin: (right) => w.asOfJoin(right, keys),
  dedupe: () => w.dedupe(keyOf, '1m'),
  inTimeOrder: () => w.inTimeOrder(),
  funnel: () => w.funnel(keyOf, [({ value }) => value === 0, ({ value }) => value === 3], { within: '1m' }),
  keyedProcess: () =>
    w.keyedProcess(keyOf, {
      onElement(_event, context) {
        context.state = (context.state ?? 0) + 1;
      },
    }),
};

const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

function runOnce(name, keyCount) {
  const names = Array.from({ length: keyCount }, (_, k) => `user-${k}`);
  const events = keyCount * EVENTS_A_KEY;
  const [left, right] = [new Subject(), new Subject()];
  const before = liveBytes();
  left.pipe(operators[name](right)).subscribe();

  let seconds = -cpuSeconds();
  for (let i = 0; i < events; i++) {
    const event = w.stamped(
      { key: names[i % keyCount], value: Math.floor(i / keyCount) },
      (i * SPAN) / events,
    );
    left.next(event);
    right.next(event);
  }
  seconds += cpuSeconds();
  const bytes = liveBytes() - before;
  seconds -= cpuSeconds();
  left.complete();
  right.complete();
  return { seconds: seconds + cpuSeconds(), bytes };
}

/** The first run starts from a clean heap, and the second with a warm JIT. */
export function measure(name, keyCount) {
  const { bytes } = runOnce(name, keyCount);
  return { bytes, seconds: runOnce(name, keyCount).seconds };
}

export function report() {
  const table = Object.keys(operators).map((name) => {
    const [usual, tenfold] = [1, 10].map((times) =>
      isolated('growth.js', 'measure', [name, times * USUAL_KEYS]),
    );
    return [
      name,
      `${(usual.seconds * 1000).toFixed(0)} ms`,
      ratio(tenfold.seconds, usual.seconds),
      `${(usual.bytes / 1e6).toFixed(1)} MB`,
      ratio(tenfold.bytes, usual.bytes),
    ];
  });
  printTable(
    `Growth, from ${USUAL_KEYS} keys of ${EVENTS_A_KEY} events`,
    ['operator', 'CPU time', 'at ten times the keys', 'state', 'at ten times the keys'],
    table,
  );
}
