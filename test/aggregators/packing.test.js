import fc from 'fast-check';
import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { byKey, general, int, property, resultsOf, valueOf } from '../support.js';

const anyNumber = fc.oneof(int(-3, 3), fc.constantFrom(-0, NaN, Infinity, -Infinity, 0.1, null, undefined));
const anything = fc.oneof(anyNumber, anyNumber, fc.constantFrom('text', 2n, true));
const labelOf = (element) => element.label;

// The general path never packs accumulators.
it('gives the same results with accumulators side by side, whatever the values are', () => {
  const anyElement = fc
    .tuple(fc.record({ key: int(0, 9), value: anyNumber, label: anything }), int(0, 25))
    .map(([element, time]) => w.stamped(element, time));
  const anyStep = fc.oneof(
    { arbitrary: anyElement, weight: 20 },
    fc.constantFrom(w.flush(), w.flush({ keep: true })),
  );
  const record = w.aggregateWindow({
    n: w.countOf(),
    sum: w.sumOf(valueOf),
    big: w.sumOf(({ label }) => (typeof label === 'bigint' ? label : null)),
    min: w.minOf(valueOf),
    max: w.maxOf(valueOf),
    mean: w.meanOf(valueOf),
    first: w.firstOf(labelOf),
    last: w.lastOf(labelOf),
  });
  property(fc.array(anyStep, { size: 'max', maxLength: 80 }), (steps) => {
    const run = (assigner) => resultsOf(steps, byKey(assigner), record);
    expect(run(w.tumbling(10))).toEqual(run(general(w.tumbling(10))));
  });
});
