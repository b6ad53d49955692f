// Usage: node test/release/record.js <set of pins> <folder of the release that wrote it, built>
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** They are imported on demand, as some need a browser or Kafka's client. */
const RECORDERS = {
  'format-1': async () => (await import('./format-1/record.js')).record,
  'format-2': async () => (await import('./format-2/record.js')).record,
  rewritten: async () => (await import('./format-2/record.js')).recordRewritten,
  sketches: async () => (await import('./sketches/record.js')).record,
  chains: async () => (await import('./chains/record.js')).record,
  'roll-ups': async () => (await import('./chains/record.js')).recordRollUps,
  hosts: async () => (await import('./hosts/record.js')).record,
  browser: async () => (await import('./browser/record.js')).record,
  kafka: async () => (await import('./kafka/record.js')).record,
};

const [set, release] = process.argv.slice(2);
if (!RECORDERS[set] || !release) {
  throw new Error(`Give one of ${Object.keys(RECORDERS).join(', ')}, and the folder of a built release`);
}
const dist = resolve(release, 'dist');
const record = await RECORDERS[set]();
await record((entry) => import(pathToFileURL(resolve(dist, `${entry}.js`))), dist);
