// Records seeded cases from real Flink. Usage: npm run record -- SEED COUNT [MAX_STEPS]
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { compileForFlink, HOW_TO_GET_FLINK } from '../../bench/flink.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const args = process.argv.slice(2);
if (args.length < 2 || !args.every((arg) => /^\d+$/.test(arg)))
  fail('Usage: npm run record -- SEED COUNT [MAX_STEPS]');

const flink = compileForFlink(here('Record.java')) ?? fail(HOW_TO_GET_FLINK);
const [cases, recorded] = ['cases.jsonl', 'recorded.jsonl'].map((name) => join(flink.folder, name));
writeFileSync(cases, execFileSync(process.execPath, [here('generate.js'), ...args], { maxBuffer: Infinity }));
flink.run('Record', cases, recorded);

const target = here(`../fixtures/flink-seed-${args[0]}.jsonl.gz`);
writeFileSync(target, gzipSync(readFileSync(recorded), { level: 9 }));
console.log(`Wrote ${target}`);

function fail(message) {
  console.error(message);
  process.exit(1);
}
