// The pipeline and input behind fixtures/checkpoint-format-1.txt. Neither they nor the fixture may change.
import { filter, merge, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';

const value = (e) => e.value;
const keyOf = (e) => [e.key];

const steps = Array.from({ length: 120 }, (_, id) => {
  if (id % 10 === 9) return { wait: 2 };
  if (id % 10 === 4) return w.watermark(id - 12);
  if (id === 41) return w.flush({ keep: true });
  return w.stamped({ key: 'xyz'[id % 3], value: ((id * 7) % 11) + 1, id }, id - ((id * 5) % 17));
});
export const beforeTheCut = steps.slice(0, 68);
export const afterTheCut = steps.slice(68);

export function everyKindOfState({ scheduler, late }) {
  const stage = (assigner, ...operators) => pipe(w.keyedWindow(keyOf, assigner, { scheduler }), ...operators);
  const all = w.aggregateWindow({
    n: w.countOf(),
    sum: w.sumOf(value),
    min: w.minOf(value),
    mean: w.meanOf(value),
    best: w.maxBy(value),
    top: w.topK(2, value),
    first: w.firstOf(value),
    last: w.lastOf(value),
    q: w.quantileOf(value, 0.5),
    distinct: w.distinctCountOf(value),
  });
  const side = (source, parity) => source.pipe(filter((n) => !w.isStamped(n) || n.value.id % 2 === parity));
  const join = (operator, options) => (source) =>
    side(source, 0).pipe(
      operator(side(source, 1), { leftKey: keyOf, rightKey: keyOf, scheduler, ...options }),
    );
  const remember = (_, context) => [
    [
      (context.windowState = (context.windowState ?? 0) + 1),
      (context.keyState = (context.keyState ?? 0n) + 1n),
    ],
  ];
  const early = w.anyOf(w.timeoutTrigger(5), w.continuousEventTimeTrigger(7));

  const branches = [
    stage(
      w.tumbling(15),
      w.withEmptyWindows({ keepKeysFor: 30 }),
      w.withMetrics((m) => late({ ...m, timers: 0 })),
      all,
    ),
    stage(w.calendar('day', { timeZone: 'Asia/Tokyo' }), w.aggregateWindow(w.varianceOf(value))),
    stage(w.sliding(30, 10), w.allowedLateness(10), all),
    stage(w.cumulating(40, 10)),
    stage(
      w.trailing(12),
      w.reduceWindow((a, b) => ({ value: a.value + b.value }), { commutative: true }),
    ),
    stage(w.session(4), w.aggregateWindow(w.countOf())),
    stage(
      w.session(3),
      w.allowedLateness(20),
      w.withTrigger(w.afterWatermark({ early, late: w.countTrigger(2) })),
    ),
    stage(
      w.tumbling(5, { time: 'processing' }),
      w.withTrigger(w.deltaTrigger(3, (a, b) => b.value - a.value)),
      w.processWindow(remember),
    ),
    stage(
      w.countWindow(4, 3),
      w.foldWindow(
        (ids, { id }) => ids.add(id),
        () => new Set(),
      ),
    ),
    stage(w.batch({ size: 5, wait: 7, maxBytes: 40, bytesOf: value })),
    pipe(
      w.eventTime((n) => n.timestamp, { partitionOf: (n) => keyOf(n.value), idleAfter: 50, scheduler }),
      filter(w.isWatermark),
    ),
    pipe(w.ingestionTime({ interval: 3, scheduler }), filter(w.isWatermark)),
    join(w.windowCoGroup, { window: w.tumbling(20) }),
    join(w.intervalJoin, { between: [-2, 9], type: 'outer' }),
  ];
  return (source) => merge(...branches.map((branch) => branch(source)));
}
