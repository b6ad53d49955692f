// Records seeded cases from real Flink. Usage: npm run record -- [keyed] SEED COUNT [MAX_STEPS]
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { compileForFlink, HOW_TO_GET_FLINK } from '../../bench/flink.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const keyed = process.argv[2] === 'keyed';
const args = process.argv.slice(keyed ? 3 : 2);
if (args.length < 2 || !args.every((arg) => /^\d+$/.test(arg)))
  fail('Usage: npm run record -- [keyed] SEED COUNT [MAX_STEPS]');

const target = here(`../fixtures/flink-${keyed ? 'keyed-' : ''}seed-${args[0]}.jsonl.gz`);
if (existsSync(target)) fail(`${target} exists, and a recording never changes. Choose another seed.`);

const generator = here(keyed ? 'generate-keyed.js' : 'generate.js');
const flink = compileForFlink(here('Record.java'), here('Scripted.java')) ?? fail(HOW_TO_GET_FLINK);
const [cases, recorded] = ['cases.jsonl', 'recorded.jsonl'].map((name) => join(flink.folder, name));
writeFileSync(cases, execFileSync(process.execPath, [generator, ...args], { maxBuffer: Infinity }));
flink.run('Record', cases, recorded);

writeFileSync(target, gzipSync(readFileSync(recorded), { level: 9 }));
console.log(`Wrote ${target}`);

function fail(message) {
  console.error(message);
  process.exit(1);
}
