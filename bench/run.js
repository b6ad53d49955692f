// Usage: npm run bench [-- SECTION...]
import { cpus } from 'node:os';

const usual = ['speed', 'scaling', 'memory', 'features', 'state'];
const sections = [...usual, 'kafka'];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : usual;
if (!chosen.every((name) => sections.includes(name))) {
  console.error(`The sections are: ${sections.join(', ')}`);
  process.exit(1);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of chosen) await (await import(`./${name}.js`)).report();
