// Plays a recorded Flink case through the public operators.
import { isDeepStrictEqual } from 'node:util';
import { Subject, VirtualTimeScheduler } from 'rxjs';
import * as w from 'rxjs-windowing';

const distance = (a, b) => Math.abs(a.value - b.value);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const digest = (a, b) => (a * 31 + b) % 1_000_003;
const merges = ({ window }) => window.type === 'session' || window.type === 'dynamicSession';

const assigner = ({ type, time, size, slide, offset, gap }) =>
  ({
    tumbling: () => w.tumbling(size, { offset, time }),
    sliding: () => w.sliding(size, slide, { offset, time }),
    session: () => w.session(gap, { time }),
    dynamicSession: () => w.session((e) => e.value, { time }),
    global: () => w.globalWindow(),
  })[type]();

const trigger = (t) =>
  ({
    eventTime: () => w.eventTimeTrigger(),
    processingTime: () => w.processingTimeTrigger(),
    count: () => w.countTrigger(t.count),
    continuousEventTime: () => w.continuousEventTimeTrigger(t.interval),
    continuousProcessingTime: () => w.continuousProcessingTimeTrigger(t.interval),
    delta: () => w.deltaTrigger(t.threshold, distance),
    never: () => w.neverTrigger(),
    purging: () => w.purging(trigger(t.of)),
  })[t.type]();

const evictor = ({ type, count, keep, threshold, after }) =>
  ({
    count: () => w.countEvictor(count, { after }),
    time: () => w.timeEvictor(keep, { after }),
    delta: () => w.deltaEvictor(threshold, distance, { after }),
  })[type]();

// Flink recorded each firing's contents, so the right value of any window function follows from them.
// `got` reads our result's value, `want` derives it from Flink's list. Sessions are compared as multisets.
const inOrder = (values, spec) => (merges(spec) ? values.toSorted((a, b) => a - b) : values);
export const functions = {
  elements: {
    operators: () => [],
    got: (list, spec) =>
      inOrder(
        list.map((e) => e.value),
        spec,
      ),
    want: inOrder,
  },
  sumOf: { operators: () => [w.aggregateWindow(w.sumOf((e) => e.value))], got: (n) => n, want: sum },
  maxOf: {
    operators: () => [w.aggregateWindow(w.maxOf((e) => e.value))],
    got: (n) => n,
    want: (values) => Math.max(...values),
  },
  mutatingAggregator: {
    operators: () => [
      w.aggregateWindow({
        createAccumulator: () => ({ total: 0 }),
        add: (acc, e) => ((acc.total += e.value), acc),
        merge: (acc, other) => ((acc.total += other.total), acc),
        getResult: (acc) => acc.total,
        commutative: true,
      }),
    ],
    got: (n) => n,
    want: sum,
  },
  orderedReduce: {
    skip: merges,
    operators: () => [w.reduceWindow((a, b) => ({ key: a.key, value: digest(a.value, b.value) }))],
    got: (e) => e.value,
    want: (values) => values.reduce(digest),
  },
};

// Within one step Flink fixes only this much order: a window's own firings, and the watermark last.
const identity = (row) => JSON.stringify(row.slice(0, 4));
const canonical = (rows) => {
  const tail = rows.at(-1)?.[0] === 'watermark' ? rows.slice(-1) : [];
  const body = rows.slice(0, rows.length - tail.length);
  return [...body.toSorted((a, b) => identity(a).localeCompare(identity(b))), ...tail];
};

export function firstDifference(spec, fn) {
  const scheduler = new VirtualTimeScheduler();
  const source = new Subject();
  const bound = (time) => (Number.isFinite(time) ? time : null);
  let rows = [];
  const subscription = source
    .pipe(
      w.keyedWindow((e) => e.key, assigner(spec.window), { scheduler }),
      ...(spec.trigger ? [w.withTrigger(trigger(spec.trigger))] : []),
      ...(spec.evictor ? [w.withEvictor(evictor(spec.evictor))] : []),
      ...(spec.allowedLateness ? [w.allowedLateness(spec.allowedLateness)] : []),
      w.lateSideOutput((late) => rows.push(['late', late.key, late.value.value, late.timestamp])),
      ...fn.operators(),
    )
    .subscribe({
      next(n) {
        if (w.isWatermark(n)) return rows.push(['watermark', n.timestamp]);
        const { key, window, value } = n.value;
        if (Number.isFinite(window.end) && n.timestamp !== window.end - 1)
          rows.push(['wrong timestamp', n.timestamp]);
        rows.push(['result', key, bound(window.start), bound(window.end), fn.got(value, spec)]);
      },
      error: (error) => rows.push(['error', String(error)]),
    });
  try {
    for (const [i, step] of spec.steps.entries()) {
      rows = [];
      if (step[0] === 'element') source.next(w.stamped({ key: step[1], value: step[2] }, step[3]));
      if (step[0] === 'watermark') source.next(w.watermark(step[1]));
      if (step[0] === 'clock') {
        scheduler.maxFrames = step[1];
        scheduler.flush();
        scheduler.frame = step[1];
      }
      const want = canonical(
        spec.expected[i].map((row) =>
          row[0] === 'result' ? [...row.slice(0, 4), fn.want(row[4], spec)] : row,
        ),
      );
      const got = canonical(rows);
      if (!isDeepStrictEqual(got, want))
        return `step ${i} ${JSON.stringify(step)}: got ${JSON.stringify(got)}, Flink gave ${JSON.stringify(want)}`;
    }
  } finally {
    subscription.unsubscribe();
  }
}
