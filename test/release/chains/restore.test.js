import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { lines, query, tableOf } from '../../roll-up/batch-query.js';
import { readFixture } from '../fixtures.js';
import { AFTER_SAVE, BEFORE_SAVE, chainOf, runChain, SECOND_STAGES } from './cases.js';
import * as rollUps from './roll-ups.js';

it.each(Object.keys(SECOND_STAGES))('a chain into %s windows goes on, and takes corrections', (name) => {
  const saved = JSON.parse(readFixture(`chains/${name}.json`));
  const { results } = runChain(w, chainOf(w, name), AFTER_SAVE, saved.snapshot);
  const times = [...BEFORE_SAVE, ...AFTER_SAVE].filter((step) => typeof step === 'number');
  const counts = query(
    times.map((time) => ({ time })),
    { key: 'all', window: { kind: 'tumbling', size: 10 }, fn: 'count' },
  );
  const sums = query(counts, { key: 'all', window: SECOND_STAGES[name][0], fn: 'sum' });
  expect(lines(tableOf([...saved.results, ...results]))).toEqual(lines(sums));
});

// The sessions end as [1,5), [10,14) and [30,49), of 1, 1 and 5 elements.
it.each([
  ['tumbling', [7]],
  ['session', [7]],
  ['trailing', [1, 2, 7]],
  ['held', [7]],
  ['merged', [7]],
])('a saved roll-up takes back results from before the save: %s', (name, sums) => {
  const saved = JSON.parse(readFixture(`roll-ups/${name}.json`));
  const { results } = runChain(w, rollUps.rollUpOf(w, name), rollUps.AFTER_SAVE, saved.snapshot);
  expect(tableOf([...saved.results, ...results]).map(({ value }) => value)).toEqual(sums);
});
