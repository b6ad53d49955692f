// What checkpoints cost, and back-pressure under a small heap.
//
// To time some stages' save and restore alone, say under --cpu-prof:
//   node --expose-gc bench/state.js PART_OF_A_NAME [KEYS]
import assert from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { map, pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { toTransform } from 'rxjs-windowing/node';
import { isMain, isolated, millions, printTable, ratio } from './measure.js';
import { ROUNDS, scaled } from './settings.js';
import { stages, time } from './state-whole.js';

const LARGE_HEAP = ['--max-old-space-size=8000'];

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(0)} MB`;
const percent = (part, whole) => `${((100 * part) / whole).toFixed(1)}%`;
const duration = (seconds) => `${seconds.toFixed(2)} s`;
const number = (count) => count.toLocaleString('en-US');

export async function pumpLines(lines) {
  function* jsonLines() {
    for (let i = 0; i < lines; i++)
      yield `{"user":"user-${i % 1000}","at":${1_700_000_000_000 + i},"page":"/docs/windows"}`;
  }
  const stage = pipe(
    map((line) => JSON.parse(line)),
    w.eventTime((e) => e.at),
    w.keyedWindow((e) => e.user, w.tumbling('10s')),
    w.values(),
  );
  let [results, counted, peak] = [0, 0, 0];
  const slowWriter = new Writable({
    objectMode: true,
    write({ value }, _, done) {
      counted += value.length;
      if (++results % 100) return done();
      peak = Math.max(peak, process.memoryUsage().heapUsed);
      sleep(1).then(() => done());
    },
  });
  const began = performance.now();
  await pipeline(Readable.from(jsonLines()), toTransform(stage), slowWriter);
  assert.equal(counted, lines);
  return { speed: lines / ((performance.now() - began) / 1000), peak };
}

function withFile(work) {
  const folder = mkdtempSync(join(tmpdir(), 'bench-state-'));
  try {
    return work(join(folder, 'checkpoint'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function reportWhole(names, keys, measure, perKey = 1) {
  const table = [];
  for (const name of names) {
    const rounds = [];
    while (rounds.length < ROUNDS) rounds.push(await measure(name, keys, perKey));
    const [build, save, restore, bytes] = ['build', 'save', 'restore', 'bytes'].map((figure) =>
      Math.min(...rounds.map((round) => round[figure])),
    );
    table.push([name, duration(build), ratio(save, build), ratio(restore, build), megabytes(bytes)]);
  }
  printTable(
    `A whole checkpoint of ${number(keys)} keys with ${perKey} of the elements each (the restored run gives the same results)`,
    ['stage', 'build', 'save, to build', 'restore, to build', 'snapshot'],
    table,
  );
}

function reportChanges() {
  const keys = scaled(1_000_000);
  const lineFor = (kind) => (path) => {
    const saving = isolated('state-file.js', 'saveChanges', [path, kind, keys, scaled(3000)], LARGE_HEAP);
    const restored = isolated('state-file.js', 'restoreChanges', [path, kind], LARGE_HEAP);
    assert.equal(restored.elements, saving.elements, `${kind}: the restored counts differ`);
    const { whole, saves, rewrites, bytes, pause, longestPause, largest } = saving;
    return [
      kind,
      `${megabytes(whole.bytes)}, ${whole.pause.toFixed(0)} ms`,
      `${saves} (${rewrites})`,
      percent(bytes / saves, whole.bytes),
      percent(pause / saves, whole.pause),
      percent(longestPause, whole.pause),
      ratio(largest, whole.bytes),
      duration(restored.seconds),
    ];
  };
  printTable(
    `${number(keys)} open windows in a fileStore, a thousandth changed between saves, to a whole save`,
    [
      'windows',
      'a whole save',
      'saves (rewrites)',
      'mean bytes',
      'mean pause',
      'longest pause',
      'largest file',
      'last restore',
    ],
    ['tumbling', 'session'].map((kind) => withFile(lineFor(kind))),
  );
}

function reportLarge() {
  const elements = scaled(620_000);
  withFile((path) => {
    const saved = isolated('state-file.js', 'saveLarge', [path, elements], LARGE_HEAP);
    const restored = isolated('state-file.js', 'restoreLarge', [path], LARGE_HEAP);
    assert.equal(restored.elements, elements, 'the restored elements differ');
    printTable(
      `${number(elements)} kept elements of 1 kB in a fileStore (all are restored whole)`,
      ['file', 'save', 'restore'],
      [[megabytes(saved.bytes), duration(saved.seconds), duration(restored.seconds)]],
    );
  });
}

function reportBackPressure() {
  const lines = scaled(10_000_000);
  const { speed, peak } = isolated('state.js', 'pumpLines', [lines], ['--max-old-space-size=100']);
  printTable(
    `${number(lines)} JSON lines to a slow writer, with the heap capped at 100 MB`,
    ['lines/s', 'peak heap'],
    [[millions(speed), megabytes(peak)]],
  );
}

export async function report() {
  const measure = (...args) => isolated('state-whole.js', 'time', args, LARGE_HEAP);
  const growing = Object.keys(stages).filter((name) => /elements|record|topK|first example/.test(name));
  await reportWhole(Object.keys(stages), scaled(500_000), measure);
  await reportWhole(growing, scaled(100_000), measure, 5);
  await reportWhole(growing, scaled(10_000), measure, 50);
  reportChanges();
  reportBackPressure();
  reportLarge();
}

if (isMain(import.meta.url)) {
  const [part = '', keys = 500_000] = process.argv.slice(2);
  const names = Object.keys(stages).filter((name) => name.includes(part));
  assert(globalThis.gc, 'Start Node with --expose-gc');
  assert(names.length, `The stages are: ${Object.keys(stages).join('; ')}`);
  assert(Number(keys) >= 1, `KEYS must be a number above 0, but is ${keys}`);
  await reportWhole(names, Number(keys), time);
}
