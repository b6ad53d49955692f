// This package beside Flink, plain RxJS and a hand-written loop.
import assert from 'node:assert';
import { flinkTimer } from './flink.js';
import { bestOf, fastestInTurns, isolated, millions, printTable, ratio } from './measure.js';
import { eventsOf, workloads } from './workloads.js';

const rows = {
  'tumbling, 1,000 keys': workloads.tumbling,
  'tumbling, 3,000 keys, 30 s': workloads.tumblingOther,
  'tumbling, 1,000,000 keys': workloads.manyKeys,
  'sliding, 60 windows an element': workloads.sliding,
  'sessions, 10,000 keys': workloads.sessions,
  'sessions, 2,000 keys, 5 s': workloads.sessionsOther,
  "tumbling, a user's trigger": { ...workloads.tumbling, ownTrigger: true },
};

export async function time(contestant, workload, runs = 3) {
  const { run } = await import(`./contestants/${contestant}.js`);
  const forEachEvent = eventsOf(workload);
  let tally;
  const seconds = bestOf(runs, () => {
    tally = { results: 0, total: 0 };
    run(workload, forEachEvent, (sum) => {
      tally.results++;
      tally.total += sum;
    });
  });
  return { eventsPerSecond: workload.events / seconds, ...tally };
}

export async function warmUp() {
  for (const workload of Object.values(rows)) await time('package', { ...workload, events: 200_000 }, 1);
}

/** All rows in one process, after other pipelines have shown the JIT their shapes. */
export async function timeMixed() {
  const features = await import('./features.js');
  features.warmUp();
  await warmUp();
  const timings = [];
  for (const workload of Object.values(rows)) timings.push(await time('package', workload));
  return timings;
}

function assertSameResults(name, ours, others) {
  for (const other of others.filter(Boolean)) {
    assert.deepEqual([other.results, other.total], [ours.results, ours.total], `${name}: the results differ`);
  }
}

/**
 * Flink SQL shares work between overlapping windows, as DataStream does not, so there it is the stronger peer.
 * It needs a longer run to warm up than DataStream could finish in good time, and the package gets the same.
 */
function besideSql(flink, workload) {
  const long = { ...workload, events: 6 * workload.events };
  const [ours, sql] = fastestInTurns([
    () => isolated('speed.js', 'time', ['package', long]),
    () => flink('SqlBench', long.events, long.keys, long.size, long.slide),
  ]);
  assertSameResults('Flink SQL', ours, [sql]);
  return [ours.eventsPerSecond, sql?.eventsPerSecond];
}

/** Only the rows that have two sets of sizes, and only beside Flink. */
export function reportBesideFlink() {
  const flink = flinkTimer('Bench');
  const chosen = ['tumbling', 'tumblingOther', 'sessions', 'sessionsOther'].map((name) => workloads[name]);
  const table = Object.entries(rows)
    .filter(([, workload]) => chosen.includes(workload))
    .map(([name, workload]) => {
      const { type, events, keys, size } = workload;
      const [ours, peer] = fastestInTurns([
        () => isolated('speed.js', 'time', ['package', workload]),
        () => flink('Bench', type, events, keys, size, size),
      ]);
      assertSameResults(name, ours, [peer]);
      const speeds = [ours.eventsPerSecond, peer?.eventsPerSecond];
      return [name, ...speeds.map(millions), ratio(...speeds)];
    });
  printTable(
    'Bare windows (both give the same results)',
    ['workload', 'events/s', 'Flink', 'to Flink'],
    table,
  );
}

export function report() {
  const flink = flinkTimer('Bench', 'SqlBench');
  const mixed = isolated('speed.js', 'timeMixed');
  const table = Object.entries(rows).map(([name, workload], i) => {
    const { type, events, keys, size, slide = size } = workload;
    const [ours, ...others] = fastestInTurns([
      () => isolated('speed.js', 'time', ['package', workload]),
      () => flink('Bench', type, events, keys, size, slide),
      () => isolated('speed.js', 'time', ['by-hand', workload]),
    ]);
    others.push(isolated('speed.js', 'time', ['group-by', workload, 1], ['--max-old-space-size=8000']));
    assertSameResults(name, ours, [mixed[i], ...others]);

    const speedOf = (timing) => timing?.eventsPerSecond;
    const [speed, inMixed, dataStream, byHand, groupBy] = [ours, mixed[i], ...others].map(speedOf);
    const [inLongRun, sql] = type === 'sliding' ? besideSql(flink, workload) : [];
    return [
      name,
      millions(speed),
      ratio(speed, dataStream),
      ratio(inLongRun, sql),
      ratio(speed, byHand),
      ratio(speed, groupBy),
      `${millions(inMixed)}, ${ratio(inMixed, dataStream)}${sql ? ` (SQL: ${ratio(inMixed, sql)})` : ''}`,
    ];
  });
  printTable(
    'Speed (all give the same results)',
    [
      'workload',
      'events/s',
      'to Flink',
      'to Flink SQL',
      'to a hand loop',
      'to groupBy',
      'mixed process, to Flink',
    ],
    table,
  );
}
