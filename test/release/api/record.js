import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pin, pinJson } from '../fixtures.js';

const ENTRIES = ['index', 'node', 'browser', 'kafka', 'marbles'];

/** `load(entry)` imports an entry of the release, whose build is in `dist`. */
export async function recordApi(load, dist) {
  for (const file of readdirSync(dist).filter((name) => name.endsWith('.d.ts'))) {
    pin(`api/${file}`, readFileSync(join(dist, file), 'utf8'));
  }
  const exported = {};
  for (const entry of ENTRIES) {
    const members = Object.entries(await load(entry));
    exported[entry] = Object.fromEntries(members.map(([name, value]) => [name, typeof value]));
  }
  pinJson('api/exports.json', exported);
}
