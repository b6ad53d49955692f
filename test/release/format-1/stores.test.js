import { cpSync } from 'node:fs';
import { join } from 'node:path';
import * as w from 'rxjs-windowing';
import { webStorageStore } from 'rxjs-windowing/browser';
import { fileStore } from 'rxjs-windowing/node';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../../support.js';
import { fixturePath, readFixture } from '../fixtures.js';
import { casesFor } from './cases.js';
import { startRun, stepsAfterCut } from './script.js';
import { storageOver, STORED_CASE, WRAPPED_TEXT } from './stores.js';

const { script, cuts, results } = JSON.parse(readFixture(`format-1/${STORED_CASE}.json`));
const testCase = casesFor(w).get(STORED_CASE);

/** Each lays out what the release left, and gives the means to open a store on that. */
const leftByTheRelease = {
  fileStore() {
    const folder = temporaryFolder();
    cpSync(fixturePath('format-1/stores/file'), folder, { recursive: true });
    return (name) => fileStore(join(folder, name));
  },
  webStorageStore() {
    const storage = storageOver(JSON.parse(readFixture('format-1/stores/web-storage.json')));
    return (name) => webStorageStore(storage, name);
  },
};

/** All that comes out of a run on the store, up to its completion. */
async function outputsOn(store, steps) {
  const run = startRun(w, testCase, store, cuts[0].clock);
  // Input waits while a store loads, so which step gives an output is not fixed.
  const lines = steps.map(run.step);
  await new Promise((resolve) => run.subscription.add(resolve));
  return [...outputsIn(lines), ...run.takeOutputs()];
}

const outputsIn = (lines) => lines.flatMap((line) => line.split(' -> ')[1]?.split('; ') ?? []);

describe.each(Object.keys(leftByTheRelease))('what the release left in a %s', (kind) => {
  it('loads as the text that was saved', async () => {
    const open = leftByTheRelease[kind]();
    expect(await open('job').load()).toBe(cuts[0].snapshot);
    expect(await open('wrapped').load()).toBe(WRAPPED_TEXT);
  });

  it('goes on as the release did, and is replaced by the next save', async () => {
    const store = leftByTheRelease[kind]()('job');
    expect(await outputsOn(store, stepsAfterCut(script, 0))).toEqual(outputsIn(results));
    expect(await outputsOn(store, ['|'])).toEqual([]);
  });

  it('can be cleared', async () => {
    const store = leftByTheRelease[kind]()('job');
    await store.clear();
    expect((await store.load()) ?? undefined).toBeUndefined();
  });
});
