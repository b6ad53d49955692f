import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ROUNDS, SCALE } from './settings.js';

/** Calls an export of a module in `bench/` in a new process, so that nothing else has shaped its JIT or heap. */
export function isolated(module, name, args = [], flags = []) {
  const child = fileURLToPath(new URL('child.js', import.meta.url));
  const call = JSON.stringify([module, name, args]);
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', ...flags, child, call], options));
}

/** Three runs take Flink three seconds or more. Where there are several, they go on as long, so that the JIT is done. */
const deadlineFor = (runs) => (runs > 1 ? performance.now() + 3000 * Math.min(SCALE, 1) : 0);

/** The least time of some runs, in seconds. */
export function bestOf(runs, work) {
  const until = deadlineFor(runs);
  let best = Infinity;
  for (let run = 0; run < runs || performance.now() < until; run++) {
    const began = performance.now();
    work();
    best = Math.min(best, (performance.now() - began) / 1000);
  }
  return best;
}

/** The fastest of some runs of an async function: what it gave, with its `seconds`. */
export async function fastestRun(runs, work) {
  const until = deadlineFor(runs);
  let best = { seconds: Infinity };
  for (let run = 0; run < runs || performance.now() < until; run++) {
    const began = performance.now();
    const outcome = await work();
    const seconds = (performance.now() - began) / 1000;
    if (seconds < best.seconds) best = { ...outcome, seconds };
  }
  return best;
}

/** The machine's speed drifts, so measurements that are compared take turns, and each one's best round counts. */
export function fastestInTurns(measurements) {
  const faster = (a, b) => (a?.eventsPerSecond > b?.eventsPerSecond ? a : b);
  const rounds = Array.from({ length: ROUNDS }, () => measurements.map((measure) => measure()));
  return rounds.reduce((best, round) => best.map((timing, i) => faster(timing, round[i])));
}

/** Whether the module at `url` is the one that Node was started with. */
export const isMain = (url) => process.argv[1] === fileURLToPath(url);

export function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

export const millions = (perSecond) => (perSecond ? `${(perSecond / 1e6).toFixed(2)} M` : '-');

export const ratio = (a, b) => (a && b ? `${(a / b).toFixed(a / b < 10 ? 2 : 0)} ×` : '-');

export function printTable(title, header, rows) {
  const widths = header.map((_, i) => Math.max(...[header, ...rows].map((row) => String(row[i]).length)));
  const line = (row) => `| ${row.map((cell, i) => String(cell).padEnd(widths[i])).join(' | ')} |`;
  console.log(
    [`\n${title}\n`, line(header), line(widths.map((n) => '-'.repeat(n))), ...rows.map(line)].join('\n'),
  );
}
