// Arbitrary parts of a stage. Each is text that evaluates to it, so that a failing case can be read.
import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { int } from './support.js';

const scope = { ...w, value: (e) => e.value, apart: (a, b) => Math.abs(a.value - b.value) };
export const make = (code) => new Function(...Object.keys(scope), `return ${code}`)(...Object.values(scope));

const code = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw(parts, ...values));
const anyTime = fc.constantFrom("'event'", "'event'", "'processing'");

export const anyGrid = (time = anyTime) =>
  fc.oneof(
    code`tumbling(${int(1, 15)}, { offset: ${int(-20, 20)}, time: ${time} })`,
    code`sliding(${int(1, 30)}, ${int(1, 9)}, { offset: ${int(-20, 20)}, time: ${time} })`,
    code`sliding(${int(10, 40)}, ${int(1, 3)}, { time: ${time} })`,
    fc
      .tuple(int(1, 6), int(1, 5), time)
      .map(([n, step, t]) => `cumulating(${n * step}, ${step}, { offset: 3, time: ${t} })`),
  );

export const anySession = (time = anyTime) =>
  fc.oneof(code`session(${int(1, 8)}, { time: ${time} })`, code`session(value, { time: ${time} })`);

export const anyOtherWindow = fc.oneof(
  code`trailing(${int(1, 12)}, { time: ${anyTime} })`,
  code`countWindow(${int(1, 4)})`,
  code`countWindow(${int(1, 4)}, ${int(1, 4)})`,
  code`batch({ size: ${int(2, 5)}, wait: ${int(1, 9)}, maxBytes: 15, bytesOf: value })`,
  fc.constant('globalWindow()'),
);

const anySimpleTrigger = fc.oneof(
  code`countTrigger(${int(1, 4)})`,
  code`timeoutTrigger(${int(1, 9)})`,
  code`continuousEventTimeTrigger(${int(2, 7)})`,
  code`continuousProcessingTimeTrigger(${int(2, 7)})`,
);

export const anyAfterWatermark = code`afterWatermark({ early: ${anySimpleTrigger}, late: ${anySimpleTrigger} })`;

/** Slow enough for a window to stay on its fast path for a while. */
const anySlowTrigger = fc.oneof(
  code`countTrigger(${int(2, 9)})`,
  code`timeoutTrigger(${int(5, 30)})`,
  code`continuousEventTimeTrigger(${int(5, 30)})`,
  code`continuousProcessingTimeTrigger(${int(5, 30)})`,
);

/** The triggers that the fast paths take. */
export const anyPacedTrigger = fc.oneof(
  anyAfterWatermark,
  code`afterWatermark({ early: ${anySlowTrigger}, late: ${anySimpleTrigger} })`,
  code`afterWatermark({ late: ${anySimpleTrigger} })`,
);

/** All of these merge. */
export const anyTrigger = fc.oneof(
  anySimpleTrigger,
  anyAfterWatermark,
  code`purging(${anySimpleTrigger})`,
  code`anyOf(${anySimpleTrigger}, ${anySimpleTrigger}, eventTimeTrigger())`,
  fc.constantFrom('neverTrigger()', 'eventTimeTrigger()', 'processingTimeTrigger()'),
);

export const anyEvictor = fc.constantFrom(
  'countEvictor(2)',
  'timeEvictor(4, { after: true })',
  'deltaEvictor(3, apart)',
);

/** All of these merge. */
export const anyFunction = fc.constantFrom(
  '[]',
  '[aggregateWindow(sumOf(value))]',
  '[aggregateWindow({ n: countOf(), mean: meanOf(value), low: minBy(value), top: topK(2, value), max: maxOf(value) })]',
  '[aggregateWindow({ a: firstOf(value), z: lastOf(value), q: quantileOf(value, 0.5), d: distinctCountOf(value) })]',
  '[reduceWindow((a, b) => ({ value: (a.value * 31 + b.value) % 1009 }))]',
  '[reduceWindow((a, b) => ({ value: a.value + b.value }), { commutative: true }), processWindow((r) => [r.value.value])]',
  `[processWindow((r, c) => [[r, (c.windowState = (c.windowState ?? 0) + 1), (c.keyState = (c.keyState ?? 0) + 1), c.watermark]])]`,
);

export const anyLateness = fc.oneof(fc.constant(0), int(1, 25));
