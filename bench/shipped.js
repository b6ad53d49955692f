// What early results, idleness, metrics and checkpoints cost, one by one and all together beside Flink.
//
// To run rows alone, say under --cpu-prof:
//   node bench/shipped.js ROW... [--events N] [--keys N] [--runs N] [--source bursts|sync|live|generator] [--mixed]
import assert from 'node:assert';
import { parseArgs } from 'node:util';
import { memoryStore } from 'rxjs-windowing';
import { flinkTimer } from './flink.js';
import { fastestInTurns, fastestRun, isMain, isolated, millions, printTable, ratio } from './measure.js';
import { rows } from './shipped-rows.js';
import { sources } from './sources.js';

const additions = {
  bare: 'nothing',
  checkpointed: 'checkpointed, every second',
  idle: 'idleAfter',
  metrics: 'withMetrics',
  early: "afterWatermark({ early: timeoutTrigger('1s') })",
  pair: 'a key of two parts',
  iterate: 'through iterate, from a generator',
};

const addUp = (value) =>
  typeof value === 'number' ? value : value.open + value.high + value.low + value.close + value.n;

/** Early results depend on the clock, so they are only counted. The squares tell which elements shared a window. */
async function runOnce(row) {
  const tally = { results: 0, total: 0, squares: 0, early: 0, saves: 0 };
  const { load, save } = memoryStore();
  const store = {
    load,
    save(snapshot) {
      tally.saves++;
      save(snapshot);
    },
  };
  function take({ value, timing }) {
    if (timing === 'early') {
      tally.early++;
      return;
    }
    const sum = addUp(value);
    tally.results++;
    tally.total += sum;
    tally.squares += sum * sum;
  }
  await sources[row.source](row, (scheduler) => row.pipeline({ store, scheduler }), take);
  return tally;
}

export async function time(name, { runs = 3, mixed = false, ...changes } = {}) {
  if (mixed) await runOtherPipelines();
  const row = { ...rows[name], ...changes };
  const best = await fastestRun(runs, () => runOnce(row));
  return { eventsPerSecond: row.events / best.seconds, ...best };
}

/** Shows the JIT many shapes of callbacks, windows and aggregators, so that it can no longer inline them. */
async function runOtherPipelines() {
  const [features, speed] = await Promise.all([import('./features.js'), import('./speed.js')]);
  features.warmUp();
  await speed.warmUp();
  for (const row of Object.values(rows)) await runOnce({ ...row, events: 30_000 });
}

const measurement = (name, options) => () => isolated('shipped.js', 'time', [name, options ?? {}]);

function assertSameResults(name, timing, reference, fields = ['results', 'total', 'squares']) {
  assert(reference.results > 0, `${name}: there are no results`);
  for (const field of fields) assert.equal(timing[field], reference[field], `${name}: the ${field} differ`);
}

function reportAdditions() {
  const names = Object.keys(additions);
  const timings = fastestInTurns(names.map((name) => measurement(name)));
  const [bare] = timings;
  printTable(
    'A tumbling sum over 1,000 keys (all give the same results)',
    ['with', 'events/s', 'to bare', 'early results', 'saves'],
    timings.map((timing, i) => {
      assertSameResults(names[i], timing, bare);
      const speed = timing.eventsPerSecond;
      return [
        additions[names[i]],
        millions(speed),
        ratio(speed, bare.eventsPerSecond),
        timing.early,
        timing.saves,
      ];
    }),
  );
}

/** At two sets of sizes. */
export function reportJobs() {
  const flink = flinkTimer('RealJob');
  for (const suffix of ['', '-other']) reportJob(flink, `candles${suffix}`, `job${suffix}`);
}

function reportJob(flink, candlesRow, jobRow) {
  const { events, keys, size } = rows[jobRow];
  const [bare, job, peer, mixed] = fastestInTurns([
    measurement(candlesRow),
    measurement(jobRow),
    () => flink('RealJob', events, keys, size),
    measurement(jobRow, { mixed: true }),
  ]);
  assertSameResults('job', job, bare);
  assertSameResults('job in a mixed process', mixed, bare);
  if (peer) assertSameResults('Flink', peer, bare, ['results', 'total']);
  const line = (name, { eventsPerSecond, early, saves }) => [
    name,
    millions(eventsPerSecond),
    ratio(eventsPerSecond, peer?.eventsPerSecond),
    early,
    saves,
  ];
  printTable(
    `Candles for ${keys} keys and ${size / 1000} s, with early results, lateness, idleness, metrics and checkpoints ` +
      '(all give the same on-time results)',
    ['job', 'events/s', "to Flink's", 'early results', 'saves'],
    [
      line('in a process of its own', job),
      line('in a process that has run many other pipelines', mixed),
      ['the candles alone', millions(bare.eventsPerSecond), '-', bare.early, bare.saves],
      ['Flink', millions(peer?.eventsPerSecond), '-', '-', '-'],
    ],
  );
}

function reportLongWindows() {
  const [bare, early] = fastestInTurns([measurement('hourly'), measurement('hourly-early')]);
  assertSameResults('hourly-early', early, bare);
  printTable(
    'Windows of an hour, shown early every 20 ms while events come at full speed',
    ['events/s', 'to bare', 'early results'],
    [[millions(early.eventsPerSecond), ratio(early.eventsPerSecond, bare.eventsPerSecond), early.early]],
  );
}

function reportEarlyResults() {
  const variants = ['early', 'count', 'clock', 'watermark', 'live'];
  const table = ['tumbling', 'sliding', 'sessions'].map((name) => {
    const [bare, ...others] = fastestInTurns(
      [name, ...variants.map((variant) => `${name}-${variant}`)].map((row) => measurement(row)),
    );
    others.forEach((timing, i) => assertSameResults(`${name}-${variants[i]}`, timing, bare));
    const live = others.at(-1);
    return [
      name,
      millions(bare.eventsPerSecond),
      ...others.map(
        ({ eventsPerSecond, early }) =>
          `${ratio(eventsPerSecond, bare.eventsPerSecond)} (${(early / rows[name].events).toFixed(2)})`,
      ),
      `${(((live.seconds - bare.seconds) / live.early) * 1e9).toFixed(0)} ns`,
    ];
  });
  printTable(
    'Early triggers, to bare (with early results an event). Live is the timeout, at one event a millisecond',
    [
      'windows',
      'bare',
      'timeout 1s',
      'count 100',
      'clock 1s',
      'watermark 30s',
      'live',
      'each live one costs',
    ],
    table,
  );
}

export function report() {
  reportAdditions();
  reportJobs();
  reportLongWindows();
  reportEarlyResults();
}

async function runFromCommandLine() {
  const text = { type: 'string' };
  const options = { events: text, keys: text, runs: text, source: text, mixed: { type: 'boolean' } };
  const { values, positionals: names } = parseArgs({ options, allowPositionals: true });
  const changes = { ...values };
  for (const name of ['events', 'keys', 'runs'].filter((name) => name in values)) {
    changes[name] = Number(values[name]);
    assert(Number.isInteger(changes[name]) && changes[name] > 0, `--${name} must be a whole number above 0`);
  }
  assert(
    names.length && names.every((name) => name in rows),
    `The rows are: ${Object.keys(rows).join(', ')}`,
  );
  assert((changes.source ?? 'sync') in sources, `The sources are: ${Object.keys(sources).join(', ')}`);

  // A single row stays in this process, where a profiler sees it.
  const timings =
    names.length === 1
      ? [await time(names[0], changes)]
      : fastestInTurns(names.map((name) => measurement(name, changes)));
  printTable(
    'Rows',
    ['row', 'events/s', 'to the first', 'results', 'total', 'squares', 'early results', 'saves'],
    timings.map(({ eventsPerSecond, results, total, squares, early, saves }, i) => [
      names[i],
      millions(eventsPerSecond),
      ratio(eventsPerSecond, timings[0].eventsPerSecond),
      ...[results, total, squares, early, saves],
    ]),
  );
}

if (isMain(import.meta.url)) await runFromCommandLine();
