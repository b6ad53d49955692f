// Usage: node test/release/record.js <folder of a built release>
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { recordApi } from './api/record.js';
import { recordFormat1 } from './format-1/record.js';

const [release] = process.argv.slice(2);
if (!release) throw new Error('Give the folder of a built release. See test/release/README.md');
const dist = resolve(release, 'dist');
const load = (entry) => import(pathToFileURL(resolve(dist, `${entry}.js`)));

await recordApi(load, dist);
await recordFormat1(load);
