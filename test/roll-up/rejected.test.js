import { identity, share } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { resultsOf, valueOf } from '../support.js';

const at = (...times) => times.map((time) => w.stamped('', time));
const early = () => w.withTrigger(w.afterWatermark({ early: w.countTrigger(1) }));
const count = () => w.aggregateWindow(w.countOf());
const total = () => [w.windowAll(w.tumbling(1000)), w.aggregateWindow(w.sumOf(valueOf))];

it('counts a session once that grows past the watermark, behind a filter on timing', () => {
  const results = resultsOf(
    [...at(1, 2), w.watermark(6), ...at(6), w.watermark(50)],
    w.windowAll(w.session(5)),
    early(),
    w.allowedLateness(20),
    count(),
    w.filterValues(({ timing }) => timing !== 'early'),
    ...total(),
  );
  expect(results.map(valueOf)).toEqual([3]);
});

describe.each([
  ['directly', identity],
  ['past share', share()],
])('a correction that a job sets aside, %s', (_, link) => {
  it.each([
    ['first', (bad, good) => [bad, good]],
    ['last', (bad, good) => [good, bad]],
  ])('still takes the earlier result back, if it is the %s of its parts', async (_, order) => {
    const totals = [];
    const reasons = [];
    await w.runJob({
      sources: { events: [...at(1, 2, 3), w.watermark(50)] },
      pipeline: ({ events }) =>
        events.pipe(
          w.windowAll(w.tumbling(10)),
          early(),
          count(),
          w.processWindow(({ value }) => order({ value: value === 3 ? 'three' : 100 }, { value })),
          link,
          ...total(),
          w.values(),
        ),
      sink: ({ value }) => void totals.push(value),
      deadLetters: ({ reason }) => void reasons.push(reason),
    }).done;
    expect(totals).toEqual([3]);
    expect(reasons).toEqual(['invalid', 'invalid']);
  });
});
