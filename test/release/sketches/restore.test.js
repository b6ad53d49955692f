import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { readFixture } from '../fixtures.js';
import { startRun, textStore, tokensOf } from '../format-1/script.js';
import { AFTER_SAVE, casesFor, openWindows, withOpenValuesOnly } from './cases.js';

describe.each([...casesFor(w)])('a window that was saved with its sketch: %s', (name, testCase) => {
  const { snapshot, open, results } = JSON.parse(readFixture(`sketches/${name}.json`));
  const steps = tokensOf(AFTER_SAVE);
  const pinnedPart = (lines) => lines.map((line) => withOpenValuesOnly(line, open));

  it('goes on with it until it closes', () => {
    expect(openWindows(w, testCase, textStore(snapshot))).toEqual(open);
    expect(pinnedPart(steps.map(startRun(w, testCase, textStore(snapshot)).step))).toEqual(results);
  });

  it('does so when it is saved and restored again before every step', () => {
    const store = textStore(snapshot);
    const lines = steps.map((step) => {
      const run = startRun(w, testCase, store);
      const line = run.step(step);
      run.save();
      run.subscription.unsubscribe();
      return line;
    });
    expect(pinnedPart(lines)).toEqual(results);
  });
});
