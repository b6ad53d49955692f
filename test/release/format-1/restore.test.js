import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { pinnedChecksums, readFixture } from '../fixtures.js';
import { casesFor } from './cases.js';
import { startRun, stepsAfterCut, textStore } from './script.js';

const cases = casesFor(w);

it('has a case for each fixture of format 1', () => {
  const names = [...pinnedChecksums().keys()].map(
    (file) => /^format-1\/(?!stores)(.*)\.json$/.exec(file)?.[1],
  );
  expect([...cases.keys()].sort()).toEqual(names.filter(Boolean).sort());
});

describe.each([...cases.keys()])('format 1: %s', (name) => {
  const testCase = cases.get(name);
  const { script, cuts, results } = JSON.parse(readFixture(`format-1/${name}.json`));

  function expectFrozenResults(run, cutIndex) {
    const steps = stepsAfterCut(script, cutIndex);
    expect(steps.map(run.step), `after cut ${cutIndex}`).toEqual(results.slice(-steps.length));
  }

  it('goes on as the release did', async () => {
    for (const [index, { snapshot, clock, atOnce }] of cuts.entries()) {
      expect(await w.savedPosition(textStore(snapshot))).toBe(testCase.position);
      const run = startRun(w, testCase, textStore(snapshot), clock);
      expect(run.takeOutputs()).toEqual(atOnce);
      expectFrozenResults(run, index);
    }
  });

  it('loses nothing when it is saved again and restored', () => {
    for (const [index, { snapshot, clock }] of cuts.entries()) {
      const saved = textStore();
      const upgrade = startRun(w, testCase, { load: () => snapshot, save: saved.save }, clock);
      upgrade.save();
      upgrade.subscription.unsubscribe();
      expectFrozenResults(startRun(w, testCase, textStore(saved.text), clock), index);
    }
  });
});
