// Usage: node test/release/record.js <set of pins> <folder of the release that wrote it, built>
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const RECORDERS = {
  'format-1': './format-1/record.js',
  sketches: './sketches/record.js',
};

const [set, release] = process.argv.slice(2);
if (!RECORDERS[set] || !release) {
  throw new Error(`Give one of ${Object.keys(RECORDERS).join(', ')}, and the folder of a built release`);
}
const load = (entry) => import(pathToFileURL(resolve(release, 'dist', `${entry}.js`)));
const { record } = await import(RECORDERS[set]);
await record(load, resolve(release));
