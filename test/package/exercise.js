// Usage: node test/package/exercise.js import|require
// Loads every entry of the build, and takes each pinned snapshot through a file. It is for a Node that Vitest does not run on.
import { deepStrictEqual } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readFixture } from '../release/fixtures.js';
import { casesFor } from '../release/format-1/cases.js';
import { startRun, stepsAfterCut, textStore } from '../release/format-1/script.js';

const load = process.argv[2] === 'require' ? createRequire(import.meta.url) : (name) => import(name);
const entries = ['', '/node', '/browser', '/kafka', '/postgres', '/marbles'];
const [w, { fileStore }] = await Promise.all(entries.map((entry) => load(`rxjs-windowing${entry}`)));

const folder = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const file = fileStore(join(folder, 'checkpoint'));

const cases = casesFor(w);
for (const [name, testCase] of cases) {
  const { script, cuts, results } = JSON.parse(readFixture(`format-1/${name}.json`));
  const [{ snapshot, clock }] = cuts;
  const store = textStore(snapshot);
  const first = startRun(w, testCase, store, clock);
  first.save();
  first.subscription.unsubscribe();
  await file.save(store.text);
  const second = startRun(w, testCase, textStore(await file.load()), clock);
  deepStrictEqual({ name, results: stepsAfterCut(script, 0).map(second.step) }, { name, results });
}
console.log(`${cases.size} cases went on as the release did`);
