import { deepStrictEqual } from 'node:assert';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isPinned, pinJson } from '../fixtures.js';
import { allSummaries } from '../visits.js';
import { casesFor } from './cases.js';

/** `load(entry)` imports an entry of the release. */
export async function record(load) {
  for (const [name, { leave, resume }] of casesFor({ ...(await load('index')), ...(await load('node')) })) {
    if (isPinned(`hosts/${name}.json`)) continue;
    const folder = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
    const results = await leave(folder);
    const read = (file) => [file, readFileSync(join(folder, file), 'utf8')];
    const files = Object.fromEntries(readdirSync(folder).map(read));
    deepStrictEqual([...results, ...(await resume(folder))].sort(), allSummaries(), `${name} does not go on`);
    pinJson(`hosts/${name}.json`, { files, results });
    rmSync(folder, { recursive: true });
  }
}
