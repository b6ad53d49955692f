// The pipeline and input behind fixtures/checkpoint-format-1.txt: fourteen branches in one snapshot.
import { readFileSync } from 'node:fs';
import { filter, ignoreElements, merge, pipe } from 'rxjs';
import { droppingLate } from './as-recorded.js';

const value = (e) => e.value;
const keyOf = (e) => [e.key];

const steps = Array.from({ length: 120 }, (_, id) => {
  if (id % 10 === 9) return '+2';
  if (id % 10 === 4) return `W${id - 12}`;
  if (id === 41) return '!keep';
  return `${'xyz'[id % 3]}:${((id * 7) % 11) + 1}#${id}@${id - ((id * 5) % 17)}`;
});

function everyKindOfState(w, { scheduler, sink }) {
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
    q: w.quantileOf(value, 0.5, { exact: false }),
    distinct: w.distinctCountOf(value, { exact: false }),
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
      w.withMetrics(({ elements, results, late }) => sink('metrics')({ elements, results, late })),
      all,
    ),
    stage(w.calendar('day', { timeZone: 'Asia/Tokyo' }), w.aggregateWindow(w.varianceOf(value))),
    stage(w.sliding(30, 10), w.allowedLateness(10), all),
    stage(w.cumulating(40, 10)),
    stage(
      droppingLate(w.trailing(12), steps.join(' ')),
      w.reduceWindow((a, b) => ({ value: a.value + b.value }), { commutative: true }),
    ),
    stage(w.session(4), w.aggregateWindow(w.countOf())),
    stage(
      w.session(3),
      w.allowedLateness(20),
      w.withTrigger(w.afterWatermark({ early, late: w.countTrigger(2) })),
      // The release lost the timers of inner triggers in a merge. So this state must open, but its results are not pinned.
      ignoreElements(),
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

export const everyKindCase = (w) => ({
  script: [...steps.slice(0, 68), '/', ...steps.slice(68), '|'].join(' '),
  pipeline: (tools) => everyKindOfState(w, tools),
  snapshot: readFileSync(new URL('../../fixtures/checkpoint-format-1.txt', import.meta.url), 'utf8'),
});
