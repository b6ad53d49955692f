// This package beside Flink, plain RxJS and a hand-written loop.
import assert from 'node:assert';
import { flinkTimer } from './flink.js';
import { bestOf, fastestInTurns, isolated, millions, printTable, ratio } from './measure.js';
import { eventsOf, workloads } from './workloads.js';

const rows = {
  'tumbling, 1,000 keys': workloads.tumbling,
  'tumbling, 1,000,000 keys': workloads.manyKeys,
  'sliding, 60 windows an element': workloads.sliding,
  sessions: workloads.sessions,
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

export function report() {
  const flink = flinkTimer('Bench', 'SqlBench');
  const timeFlink = ({ type, events, keys, size, slide = size }) =>
    flink('Bench', type, events, keys, size, slide);
  // Flink SQL shares work between overlapping windows, as DataStream does not, so there it is the stronger peer.
  const timeSql = ({ type, events, keys, size, slide }) =>
    type === 'sliding' ? flink('SqlBench', events, keys, size, slide) : undefined;

  const mixed = isolated('speed.js', 'timeMixed');
  const table = Object.entries(rows).map(([name, workload], i) => {
    const [ours, ...others] = fastestInTurns([
      () => isolated('speed.js', 'time', ['package', workload]),
      () => timeFlink(workload),
      () => timeSql(workload),
      () => isolated('speed.js', 'time', ['by-hand', workload]),
    ]);
    others.push(isolated('speed.js', 'time', ['group-by', workload, 1], ['--max-old-space-size=8000']));
    for (const other of [mixed[i], ...others].filter(Boolean)) {
      assert.deepEqual(
        [other.results, other.total],
        [ours.results, ours.total],
        `${name}: the results differ`,
      );
    }
    const [speed, ...speeds] = [ours, ...others].map((timing) => timing?.eventsPerSecond);
    const inMixed = mixed[i].eventsPerSecond;
    const [dataStream, sql] = speeds;
    const toSql = sql ? ` (SQL: ${ratio(inMixed, sql)})` : '';
    const mixedCell = `${millions(inMixed)}, ${ratio(inMixed, dataStream)}${toSql}`;
    return [name, millions(speed), ...speeds.map((other) => ratio(speed, other)), mixedCell];
  });
  const header = [
    'workload',
    'events/s',
    'to Flink',
    'to Flink SQL',
    'to a hand loop',
    'to groupBy',
    'mixed process, to Flink',
  ];
  printTable('Speed (all give the same results)', header, table);
}
