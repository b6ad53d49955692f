// Usage: node test/release/format-2/record.js <folder of a build>
import { deepStrictEqual } from 'node:assert';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { pin, pinJson, readFixture } from '../fixtures.js';
import { isCut, startRun, stepsAfterCut, textStore, tokensOf } from '../format-1/script.js';
import { casesFor, withBallast } from './cases.js';
import { inFlightCases } from './in-flight.js';

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Give the folder of a build. See test/release/README.md');
const w = await import(pathToFileURL(resolve(folder, 'dist/index.js')));

/** A store that takes changes, and counts how many follow its whole save. */
function logStore() {
  const store = textStore();
  const log = {
    read() {},
    replace: (pieces) => Object.assign(store, { text: pieces.join(''), appends: 0 }),
    append: (pieces) =>
      Object.assign(store, { text: store.text + pieces.join(''), appends: store.appends + 1 }),
  };
  for (const method of [store.load, store.save]) method[Symbol.for('rxjs-windowing.changeLog')] = log;
  return store;
}

function stepsBeforeCut(script, index) {
  const steps = tokensOf(script).filter((token) => !isCut(token));
  return steps.slice(0, steps.length - stepsAfterCut(script, index).length);
}

function wholeSave(testCase, cut) {
  const store = textStore();
  const run = startRun(w, testCase, store);
  stepsBeforeCut(testCase.script, cut).forEach(run.step);
  run.save();
  return { cut, clock: run.now() + testCase.clockShift, snapshot: store.text };
}

/** A whole save after a third of the steps, and changes after two thirds and at the cut. */
function appendedSaves(testCase, cut) {
  const steps = stepsBeforeCut(testCase.script, cut);
  for (let size = 1000; size < 100_000; size *= 2) {
    const keys = Array.from({ length: size / 100 }, (_, key) => `${key}`.padEnd(100, '.'));
    const store = logStore();
    const run = startRun(w, withBallast(w, testCase, keys), store);
    for (const third of [0, 1, 2]) {
      steps.slice((third * steps.length) / 3, ((third + 1) * steps.length) / 3).forEach(run.step);
      run.save();
    }
    if (store.appends < 2) continue;
    return { cut, clock: run.now() + testCase.clockShift, hasChanges: true, snapshot: store.text };
  }
  throw new Error('No changes were appended');
}

/** No restore has a say in it: it is what the release gave or, for what that lacked, the unbroken run. */
function rightResults(name, testCase) {
  if (!testCase.isNew) return JSON.parse(readFixture(`format-1/${name}.json`));
  const steps = tokensOf(testCase.script).filter((token) => !isCut(token));
  const lines = steps.map(startRun(w, testCase, textStore()).step);
  return { results: lines.slice(-stepsAfterCut(testCase.script, 0).length) };
}

function recordCase(name, testCase) {
  const cuts = [...tokensOf(testCase.script).filter(isCut).keys()];
  const right = rightResults(name, testCase);
  const saves = [...cuts.map((cut) => wholeSave(testCase, cut)), appendedSaves(testCase, cuts[1] ?? 0)];
  for (const save of saves) {
    const restored = save.hasChanges ? withBallast(w, testCase) : testCase;
    const run = startRun(w, restored, textStore(save.snapshot), save.clock);
    save.atOnce = run.takeOutputs();
    if (right.cuts) deepStrictEqual(save.atOnce, right.cuts[save.cut].atOnce);
    const lines = stepsAfterCut(testCase.script, save.cut).map(run.step);
    deepStrictEqual(lines, right.results.slice(-lines.length));
  }
  return { script: tokensOf(testCase.script).join(' '), saves, results: right.results };
}

for (const [name, testCase] of casesFor(w)) {
  try {
    pinJson(`format-2/${name}.json`, recordCase(name, testCase));
  } catch (error) {
    console.error(`${name} was not recorded: ${error.message}`);
    process.exitCode = 1;
  }
}

const node = await import(pathToFileURL(resolve(folder, 'dist/node.js')));
for (const [name, { save }] of Object.entries(inFlightCases({ ...w, ...node }))) {
  const store = textStore();
  await save(store);
  try {
    pin(`format-2/in-flight/${name}.txt`, store.text);
  } catch (error) {
    console.error(`${name} was not recorded: ${error.message}`);
    process.exitCode = 1;
  }
}
