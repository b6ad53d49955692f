import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { lines, query, tableOf } from '../../roll-up/batch-query.js';
import { readFixture } from '../fixtures.js';
import { AFTER_SAVE, BEFORE_SAVE, runChain, SECOND_STAGES } from './cases.js';

it.each(Object.keys(SECOND_STAGES))('a chain into %s windows goes on, and takes corrections', (name) => {
  const saved = JSON.parse(readFixture(`chains/${name}.json`));
  const { results } = runChain(w, name, AFTER_SAVE, saved.snapshot);
  const times = [...BEFORE_SAVE, ...AFTER_SAVE].filter((step) => typeof step === 'number');
  const counts = query(
    times.map((time) => ({ time })),
    { key: 'all', window: { kind: 'tumbling', size: 10 }, fn: 'count' },
  );
  const sums = query(counts, { key: 'all', window: SECOND_STAGES[name][0], fn: 'sum' });
  expect(lines(tableOf([...saved.results, ...results]))).toEqual(lines(sums));
});
