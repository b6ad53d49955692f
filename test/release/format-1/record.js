import { deepStrictEqual } from 'node:assert';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pin, pinJson } from '../fixtures.js';
import { casesFor } from './cases.js';
import { isCut, startRun, stepsAfterCut, textStore, tokensOf } from './script.js';
import { storageOver, STORED_CASE, WRAPPED_TEXT } from './stores.js';

/** Runs a case up to its last cut, and gives the run with the snapshot of each cut. */
function takeSnapshots(w, testCase) {
  const store = textStore();
  const run = startRun(w, testCase, store);
  const tokens = tokensOf(testCase.script);
  const cuts = [];
  for (const token of tokens.slice(0, tokens.findLastIndex(isCut) + 1)) {
    if (isCut(token)) {
      run.save();
      cuts.push({ clock: run.now() + testCase.clockShift, snapshot: testCase.snapshot ?? store.text });
    } else {
      run.step(token);
    }
  }
  return cuts;
}

function recordCase(w, name, testCase) {
  const { script, clockShift, positionOf } = testCase;
  const restores = takeSnapshots(w, testCase).map((cut, index) => {
    const run = startRun(w, testCase, textStore(cut.snapshot), cut.clock);
    return { cut: { ...cut, atOnce: run.takeOutputs() }, lines: stepsAfterCut(script, index).map(run.step) };
  });
  // Where an unbroken run must give the same, it is asked, so that no fault of a restore is pinned.
  if (!clockShift && !positionOf) {
    const steps = tokensOf(script).filter((token) => !isCut(token));
    const unbroken = steps.map(startRun(w, testCase, textStore()).step);
    for (const { cut, lines } of restores) {
      deepStrictEqual(
        { name, atOnce: cut.atOnce, lines },
        { name, atOnce: [], lines: unbroken.slice(-lines.length) },
      );
    }
  }
  return {
    script: tokensOf(script).join(' '),
    cuts: restores.map(({ cut }) => cut),
    results: restores[0].lines,
  };
}

async function recordFileStore({ fileStore }, texts) {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
  for (const [name, text] of Object.entries(texts)) await fileStore(join(folder, name)).save(text);
  for (const name of readdirSync(folder))
    pin(`format-1/stores/file/${name}`, readFileSync(join(folder, name), 'utf8'));
  rmSync(folder, { recursive: true });
}

function recordWebStorage({ webStorageStore }, texts) {
  const items = {};
  for (const [name, text] of Object.entries(texts)) webStorageStore(storageOver(items), name).save(text);
  pinJson('format-1/stores/web-storage.json', items);
}

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  const w = await load('index');
  const cases = casesFor(w);
  for (const [name, testCase] of cases) pinJson(`format-1/${name}.json`, recordCase(w, name, testCase));

  const texts = { job: takeSnapshots(w, cases.get(STORED_CASE))[0].snapshot, wrapped: WRAPPED_TEXT };
  await recordFileStore(await load('node'), texts);
  recordWebStorage(await load('browser'), texts);
}
