// One whole save and one restore, beside the time that it took to build the state.
import assert from 'node:assert';
import { pipe, Subject } from 'rxjs';
import * as w from 'rxjs-windowing';

const MIDNIGHT = 1_700_006_400_000;
const ms = (click) => click.ms;

const stage = (assigner, ...steps) =>
  pipe(
    w.eventTime((click) => click.at, { outOfOrder: '5s' }),
    w.keyedWindow((click) => click.user, assigner),
    ...steps,
    w.values(),
  );
const counted = (assigner) => stage(assigner, w.aggregateWindow(w.countOf()));
const daily = (aggregator) => stage(w.tumbling('1d'), w.aggregateWindow(aggregator));

export const stages = {
  'tumbling, countOf': counted(w.tumbling('1d')),
  'sliding, countOf': counted(w.sliding('1d', '12h')),
  'cumulating, countOf': counted(w.cumulating('1d', '12h')),
  'calendar, countOf': counted(w.calendar('day', { timeZone: 'Europe/Berlin' })),
  'session, countOf': counted(w.session('30m')),
  'trailing, countOf': counted(w.trailing('1d')),
  'countWindow, countOf': counted(w.countWindow(10)),
  'batch, countOf': counted(w.batch({ size: 20 })),
  'batch, the elements': stage(w.batch({ size: 20 })),
  'tumbling, the elements': stage(w.tumbling('1d')),
  'tumbling, a record of five': daily({
    open: w.firstOf(ms),
    high: w.maxOf(ms),
    low: w.minOf(ms),
    close: w.lastOf(ms),
    n: w.countOf(),
  }),
  'tumbling, meanOf and varianceOf': daily({ mean: w.meanOf(ms), variance: w.varianceOf(ms) }),
  'tumbling, quantileOf': daily(w.quantileOf(ms, 0.95)),
  'tumbling, distinctCountOf': daily(w.distinctCountOf(ms)),
  'tumbling, topK': daily(w.topK(3, ms)),
  'the first example of docs/windows.md': stage(
    w.session('30m'),
    w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger('10s') })),
    w.allowedLateness('1m'),
    w.aggregateWindow({ clicks: w.countOf(), p95: w.quantileOf(ms, 0.95) }),
  ),
};

/** Subscribes. A store that answers at once has been restored from when this returns. */
export function start(section, options) {
  const run = { source: new Subject(), onResult() {} };
  run.ended = new Promise((complete, error) => {
    run.subscription = run.source
      .pipe(w.checkpointed(section, options))
      .subscribe({ next: (result) => run.onResult(result), error, complete });
  });
  return run;
}

export async function secondsOf(work) {
  globalThis.gc();
  const began = performance.now();
  const outcome = await work();
  return [(performance.now() - began) / 1000, outcome];
}

/** Ends a run, and gives a digest of its last results that does not depend on their order or on the clock. */
async function finish(run) {
  const digest = { results: 0, hash: 0 };
  run.onResult = ({ key, window, value, timing }) => {
    if (timing === 'early') return;
    const text = `${key} ${window.start} ${window.end} ${JSON.stringify(value)}`;
    let hash = 0;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 16777619);
    digest.results++;
    digest.hash = (digest.hash + hash) | 0;
  };
  run.source.complete();
  await run.ended;
  return digest;
}

/** One element for each key is the least work that can build so many windows. */
function fill({ source }, keys, perKey) {
  for (let i = 0; i < keys * perKey; i++)
    source.next({ user: `user-${i % keys}`, at: MIDNIGHT + i, ms: i % 997 });
}

async function buildAndSave(name, keys, perKey) {
  const on = new Subject();
  let onSave;
  const saved = new Promise((resolve) => (onSave = resolve));
  const run = start(stages[name], { store: { load() {}, save: (text) => onSave(text) }, on });

  const [build] = await secondsOf(() => fill(run, keys, perKey));
  const [save, snapshot] = await secondsOf(async () => {
    on.next();
    const text = await Promise.race([saved, run.ended]);
    // A string that was built by appending is only joined when it is first read.
    Buffer.byteLength(text);
    return text;
  });
  run.subscription.unsubscribe();
  return { build, save, snapshot };
}

/** The restore follows the save at once. Later, it would also have to emit the early results that had come due. */
export async function time(name, keys, perKey = 1) {
  const { build, save, snapshot } = await buildAndSave(name, keys, perKey);
  const store = { load: () => snapshot, save() {} };
  const [restore, restored] = await secondsOf(() => start(stages[name], { store }));
  const results = await finish(restored);

  const unbroken = start(stages[name], { store: w.memoryStore() });
  fill(unbroken, keys, perKey);
  assert(results.results > 0, `${name}: there are no results`);
  assert.deepEqual(results, await finish(unbroken), `${name}: the restored run gives other results`);
  return { build, save, restore, bytes: Buffer.byteLength(snapshot) };
}
