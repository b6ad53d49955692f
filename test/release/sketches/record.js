import { deepStrictEqual } from 'node:assert';
import { pinJson } from '../fixtures.js';
import { startRun, textStore, tokensOf } from '../format-1/script.js';
import { AFTER_SAVE, BEFORE_SAVE, casesFor, openWindows, withOpenValuesOnly } from './cases.js';

function recordCase(w, testCase) {
  const store = textStore();
  const unbroken = startRun(w, testCase, store);
  tokensOf(BEFORE_SAVE).forEach(unbroken.step);
  unbroken.save();
  const snapshot = store.text;

  const lines = tokensOf(AFTER_SAVE).map(unbroken.step);
  deepStrictEqual(tokensOf(AFTER_SAVE).map(startRun(w, testCase, textStore(snapshot)).step), lines);
  const open = openWindows(w, testCase, textStore(snapshot));
  return { snapshot, open, results: lines.map((line) => withOpenValuesOnly(line, open)) };
}

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  const w = await load('index');
  for (const [name, testCase] of casesFor(w)) pinJson(`sketches/${name}.json`, recordCase(w, testCase));
}
