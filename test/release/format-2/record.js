import { deepStrictEqual } from 'node:assert';
import { isPinned, pin, pinJson, readFixture } from '../fixtures.js';
import { isCut, startRun, stepsAfterCut, textStore, tokensOf } from '../format-1/script.js';
import { casesFor, withBallast } from './cases.js';
import { inFlightCases } from './in-flight.js';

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

function wholeSave(w, testCase, cut) {
  const store = textStore();
  const run = startRun(w, testCase, store);
  stepsBeforeCut(testCase.script, cut).forEach(run.step);
  run.save();
  return { cut, clock: run.now() + testCase.clockShift, snapshot: store.text };
}

/** A whole save after a third of the steps, and changes after two thirds and at the cut. */
function appendedSaves(w, testCase, cut) {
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
function rightResults(w, name, testCase) {
  if (!testCase.isNew) return JSON.parse(readFixture(`format-1/${name}.json`));
  const steps = tokensOf(testCase.script).filter((token) => !isCut(token));
  const lines = steps.map(startRun(w, testCase, textStore()).step);
  return { results: lines.slice(-stepsAfterCut(testCase.script, 0).length) };
}

function recordCase(w, name, testCase) {
  const cuts = [...tokensOf(testCase.script).filter(isCut).keys()];
  const right = rightResults(w, name, testCase);
  const saves = [...cuts.map((cut) => wholeSave(w, testCase, cut)), appendedSaves(w, testCase, cuts[1] ?? 0)];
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

/** Pins the cases that have no fixture yet. `load(entry)` imports an entry of the release. */
export async function record(load) {
  const w = await load('index');
  for (const [name, testCase] of casesFor(w)) {
    if (!isPinned(`format-2/${name}.json`)) pinJson(`format-2/${name}.json`, recordCase(w, name, testCase));
  }
  for (const [name, { save }] of Object.entries(inFlightCases({ ...w, ...(await load('node')) }))) {
    if (isPinned(`format-2/in-flight/${name}.txt`)) continue;
    const store = textStore();
    await save(store);
    pin(`format-2/in-flight/${name}.txt`, store.text);
  }
}

/** Pins, in one file, the saves that this release writes otherwise than the fixtures have them. */
export async function recordRewritten(load) {
  const w = await load('index');
  const rewritten = {};
  for (const [name, testCase] of casesFor(w)) {
    const pinned = JSON.parse(readFixture(`format-2/${name}.json`));
    const { saves, results } = recordCase(w, name, testCase);
    deepStrictEqual(results, pinned.results);
    rewritten[name] = saves.filter(({ snapshot }, i) => snapshot !== pinned.saves[i].snapshot);
  }
  pinJson('format-2/rewritten.json.gz', rewritten);
}
