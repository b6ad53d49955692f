// What fileStore writes when little has changed, and state that is too large for one string.
// The store is watched from outside, since one whose `save` is wrapped gets whole snapshots.
import assert from 'node:assert';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';
import { secondsOf, start } from './state-whole.js';

const MIDNIGHT = 1_700_006_400_000;
const PATIENCE = 20_000;

const stage = (assigner, ...steps) =>
  pipe(
    w.eventTime((event) => event.time),
    w.keyedWindow((event) => event.key, assigner),
    ...steps,
    w.values(),
  );

/** Waits until the process has nothing left to do. These stages set no timers, so by then the file's work is done. */
function untilIdle() {
  // `beforeExit` only comes again after another turn of the event loop.
  setImmediate(() => {});
  return once(process, 'beforeExit');
}

async function open(section, path, on) {
  const run = start(section, { store: fileStore(path), on });
  await untilIdle();
  return run;
}

/** Asks for a save and waits for it. Gives how long the thread was busy. */
async function save(on) {
  const before = performance.eventLoopUtilization();
  on.next();
  await untilIdle();
  return performance.eventLoopUtilization(before).active;
}

/** Ends a run, and gives the sum of `measure` over its last results. */
async function totalOf(run, measure) {
  let total = 0;
  run.onResult = ({ value }) => (total += measure(value));
  run.source.complete();
  await run.ended;
  return total;
}

const counting = (kind) => stage(w[kind]('1d'), w.aggregateWindow(w.countOf()));

/** A thousandth of the windows changes between saves. There are enough saves for the file to be compacted. */
export async function saveChanges(path, kind, keys, mostSaves) {
  const on = new Subject();
  const run = await open(counting(kind), path, on);
  let elements = 0;
  const feed = (k) => run.source.next({ key: `user-${k}`, time: MIDNIGHT + elements++ });
  for (let k = 0; k < keys; k++) feed(k);
  globalThis.gc();
  const whole = { pause: await save(on), bytes: statSync(path).size };

  const figures = { saves: 0, rewrites: 0, bytes: 0, pause: 0, longestPause: 0, largest: whole.bytes };
  const until = performance.now() + PATIENCE;
  while (figures.saves < mostSaves && performance.now() < until) {
    // The stride is a prime, so the changes are spread over all the keys.
    for (let i = 0; i < keys / 1000; i++) feed((elements * 7919) % keys);
    const before = statSync(path);
    const pause = await save(on);
    const after = statSync(path);
    const rewritten = after.ino !== before.ino;
    assert(rewritten || after.size > before.size, 'a save wrote nothing');
    figures.saves++;
    if (rewritten) figures.rewrites++;
    figures.bytes += rewritten ? after.size : after.size - before.size;
    figures.pause += pause;
    figures.longestPause = Math.max(figures.longestPause, pause);
    figures.largest = Math.max(figures.largest, after.size);
  }
  run.subscription.unsubscribe();
  return { whole, elements, ...figures };
}

export async function restoreChanges(path, kind) {
  const [seconds, run] = await secondsOf(() => open(counting(kind), path));
  return { seconds, elements: await totalOf(run, (count) => count) };
}

const keeping = stage(w.tumbling('1d'));
const TEXT_LENGTH = 1000;

export async function saveLarge(path, elements) {
  const on = new Subject();
  const run = await open(keeping, path, on);
  for (let i = 0; i < elements; i++) {
    run.source.next({
      key: `user-${i % 10_000}`,
      time: MIDNIGHT + i,
      text: `${i} `.padEnd(TEXT_LENGTH, 'abc'),
    });
  }
  const [seconds] = await secondsOf(() => Promise.race([save(on), run.ended]));
  run.subscription.unsubscribe();
  return { seconds, bytes: statSync(path).size };
}

export async function restoreLarge(path) {
  const [seconds, run] = await secondsOf(() => open(keeping, path));
  const isWhole = ({ time, text }) => text === `${time - MIDNIGHT} `.padEnd(TEXT_LENGTH, 'abc');
  return { seconds, elements: await totalOf(run, (events) => events.filter(isWhole).length) };
}
