// The CommonJS build beside the ESM build.
import assert from 'node:assert';
import { createRequire } from 'node:module';
import { pipe } from 'rxjs';
import { bestOf, fastestInTurns, isolated, millions, printTable, ratio } from './measure.js';
import { DISORDER, eventsOf, toObservable, workloads } from './workloads.js';

const loaders = {
  esm: () => import('rxjs-windowing'),
  cjs: () => createRequire(import.meta.url)('rxjs-windowing'),
};

const sumBy = (w, assigner, ...settings) =>
  pipe(
    w.eventTime((event) => event.time, { outOfOrder: DISORDER }),
    w.keyedWindow((event) => event.key, assigner),
    ...settings,
    w.aggregateWindow(w.sumOf((event) => event.value)),
    w.values(),
  );

/** Each row's workload, and its pipeline as made with the build `w`. */
const rows = {
  tumbling: [workloads.tumbling, (w, { size }) => sumBy(w, w.tumbling(size))],
  sliding: [workloads.sliding, (w, { size, slide }) => sumBy(w, w.sliding(size, slide))],
  sessions: [workloads.sessions, (w, { size }) => sumBy(w, w.session(size))],
  'tumbling, with early results': [
    workloads.tumbling,
    (w, { size }) =>
      sumBy(w, w.tumbling(size), w.withTrigger(w.afterWatermark({ early: w.countTrigger(25) }))),
  ],
  'tumbling, checkpointed': [
    workloads.tumbling,
    (w, { size }) => w.checkpointed(sumBy(w, w.tumbling(size)), { store: w.memoryStore() }),
  ],
};

export async function time(build, row) {
  const w = await loaders[build]();
  const [workload, pipelineOf] = rows[row];
  const events$ = toObservable(eventsOf(workload));
  let total;
  const seconds = bestOf(3, () => {
    total = 0;
    events$.pipe(pipelineOf(w, workload)).subscribe((result) => (total += result.value));
  });
  return { eventsPerSecond: workload.events / seconds, total };
}

export function report() {
  const table = Object.keys(rows).map((row) => {
    const [esm, cjs] = fastestInTurns(
      ['esm', 'cjs'].map((build) => () => isolated('builds.js', 'time', [build, row])),
    );
    assert.ok(esm.total > 0 && cjs.total === esm.total, `${row}: the results differ, or are missing`);
    const speeds = [cjs.eventsPerSecond, esm.eventsPerSecond];
    return [row, ...speeds.map(millions), ratio(...speeds)];
  });
  printTable(
    'Builds (both give the same results)',
    ['workload', 'CommonJS', 'ESM', 'CommonJS to ESM'],
    table,
  );
}
