import * as w from 'rxjs-windowing';
import { runJob } from 'rxjs-windowing/node';
import { expect, it } from 'vitest';
import { pinnedChecksums, readFixture } from '../fixtures.js';
import { startRun, stepsAfterCut, textStore } from '../format-1/script.js';
import { casesFor, withBallast } from './cases.js';
import { inFlightCases } from './in-flight.js';

const cases = casesFor(w);
const rewritten = JSON.parse(readFixture('format-2/rewritten.json.gz'));

it('has a case for each fixture of format 2', () => {
  const names = [...pinnedChecksums().keys()].map((file) => /^format-2\/(.*)\.json$/.exec(file)?.[1]);
  expect([...cases.keys()].sort()).toEqual(names.filter(Boolean).sort());
});

it.each([...cases.keys()])('format 2: %s goes on as it did', async (name) => {
  const testCase = cases.get(name);
  const { script, saves, results } = JSON.parse(readFixture(`format-2/${name}.json`));
  for (const { cut, clock, hasChanges, snapshot, atOnce } of [...saves, ...(rewritten[name] ?? [])]) {
    const label = `after cut ${cut}${hasChanges ? ', from changes' : ''}`;
    expect(w.inspectCheckpoint(snapshot).format).toBe(2);
    expect(await w.savedPosition(textStore(snapshot)), label).toBe(testCase.position);
    const run = startRun(w, hasChanges ? withBallast(w, testCase) : testCase, textStore(snapshot), clock);
    expect(run.takeOutputs(), label).toEqual(atOnce);
    const steps = stepsAfterCut(script, cut);
    expect(steps.map(run.step), label).toEqual(results.slice(-steps.length));
  }
});

it.each([
  ['calls', [30, 'W2', 70, 'W6', 90, 'W8']],
  ['undelivered', [2, 3, 15]],
  [
    'job',
    [
      [10, 4],
      [20, 1],
    ],
  ],
])('format 2: takes up the work in flight: %s', async (name, expected) => {
  const store = textStore(readFixture(`format-2/in-flight/${name}.txt`));
  expect(await inFlightCases({ ...w, runJob })[name].resume(store)).toEqual(expected);
});
