import * as w from 'rxjs-windowing';
import { expect, it } from 'vitest';
import { pinnedChecksums, readFixture } from '../fixtures.js';
import { startRun, stepsAfterCut, textStore } from '../format-1/script.js';
import { casesFor, withBallast } from './cases.js';

const cases = casesFor(w);

it('has a case for each fixture of format 2', () => {
  const names = [...pinnedChecksums().keys()].map((file) => /^format-2\/(.*)\.json$/.exec(file)?.[1]);
  expect([...cases.keys()].sort()).toEqual(names.filter(Boolean).sort());
});

it.each([...cases.keys()])('format 2: %s goes on as it did', async (name) => {
  const testCase = cases.get(name);
  const { script, saves, results } = JSON.parse(readFixture(`format-2/${name}.json`));
  for (const { cut, clock, hasChanges, snapshot, atOnce } of saves) {
    const label = `after cut ${cut}${hasChanges ? ', from changes' : ''}`;
    expect(w.inspectCheckpoint(snapshot).format).toBe(2);
    expect(await w.savedPosition(textStore(snapshot)), label).toBe(testCase.position);
    const run = startRun(w, hasChanges ? withBallast(w, testCase) : testCase, textStore(snapshot), clock);
    expect(run.takeOutputs(), label).toEqual(atOnce);
    const steps = stepsAfterCut(script, cut);
    expect(steps.map(run.step), label).toEqual(results.slice(-steps.length));
  }
});
