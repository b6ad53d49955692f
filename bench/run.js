import { cpus } from 'node:os';
import { parseArgs } from 'node:util';

const usual = [
  'speed',
  'scaling',
  'growth',
  'memory',
  'features',
  'state',
  'shipped',
  'nexmark',
  'builds',
  'job',
  'keyed',
  'roll-ups',
];
const sections = [...usual, 'headline', 'kafka', 'kafka-rekey', 'postgres'];

const USAGE = `Usage: npm run bench -- [--rounds N] [--scale X] [SECTION...]
  --rounds  how often measurements that are compared take turns (default 1); more give steadier ratios
  --scale   multiplies every size (default 1)
  sections  ${sections.join(', ')} (default: all but kafka, kafka-rekey, postgres, and headline, which repeats a few rows)`;

function readArguments() {
  const options = { rounds: { type: 'string' }, scale: { type: 'string' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !sections.includes(name));
  if (unknown) throw new Error(`There is no section "${unknown}".`);
  if (values.rounds) process.env.BENCH_ROUNDS = values.rounds;
  if (values.scale) process.env.BENCH_SCALE = values.scale;
  return positionals.length ? positionals : usual;
}

let chosen, settings;
try {
  chosen = readArguments();
  settings = await import('./settings.js');
} catch (error) {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(1);
}

const machine = `${cpus().length} × ${cpus()[0].model}`;
console.log(`Node ${process.version}, ${machine}, rounds: ${settings.ROUNDS}, scale: ${settings.SCALE}`);
for (const name of chosen) {
  const began = performance.now();
  try {
    const { report } = await import(`./${name}.js`);
    await report();
    console.log(`\n(${name} took ${Math.round((performance.now() - began) / 1000)} s)`);
  } catch (error) {
    // The other sections' figures are still worth having.
    console.error(`\nThe section ${name} failed:`, error);
    process.exitCode = 1;
  }
}
