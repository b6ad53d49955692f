// A JSON-lines job with checkpoints and a file sink, against a bare loop; and the job's memory at ten times the input.
import assert from 'node:assert';
import { appendFileSync, createReadStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { map } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink, fileStore } from 'rxjs-windowing/node';
import { fastestInTurns, isolated, liveBytes, millions, printTable, ratio } from './measure.js';

const START = 1_700_000_000_000;

function writeClicks(path, lines) {
  for (let first = 0; first < lines; first += 10_000) {
    const block = Array.from({ length: Math.min(10_000, lines - first) }, (_, offset) => {
      const i = first + offset;
      const at = START + i * 2 - ((i * 7919) % 1000);
      return `${JSON.stringify({ user: `user-${(i * 31) % 1000}`, at, page: '/docs/windows', ms: i % 500 })}\n`;
    });
    appendFileSync(path, block.join(''));
  }
}

/** Each reads and parses the file, and gives the number of clicks in it. */
const readers = {
  async 'a bare loop over readline'(path) {
    let clicks = 0;
    const lines = createInterface({ input: createReadStream(path), crlfDelay: Infinity });
    for await (const line of lines) if (JSON.parse(line).at) clicks++;
    return () => clicks;
  },

  async 'a bare loop over chunks'(path) {
    let [clicks, rest] = [0, ''];
    for await (const chunk of createReadStream(path, 'utf8')) {
      const lines = (rest + chunk).split('\n');
      rest = lines.pop();
      for (const line of lines) if (JSON.parse(line).at) clicks++;
    }
    return () => clicks;
  },

  async runJob(path) {
    const output = `${path}.${process.pid}`;
    await w.runJob({
      sources: { clicks: fileLines(path) },
      pipeline: ({ clicks }) =>
        clicks.pipe(
          map((line) => JSON.parse(line)),
          w.eventTime((click) => click.at, { outOfOrder: '1s' }),
          w.keyedWindow((click) => click.user, w.tumbling('1m')),
          w.aggregateWindow(w.countOf()),
          w.values(),
        ),
      sink: fileSink(output),
      store: fileStore(`${output}.checkpoint`),
      every: '1s',
    }).done;
    const results = () => readFileSync(output, 'utf8').trim().split('\n');
    return () => results().reduce((sum, line) => sum + JSON.parse(line).value, 0);
  },
};

export async function timeReader(name, path, lines) {
  const began = performance.now();
  const counted = await readers[name](path);
  const seconds = (performance.now() - began) / 1000;
  assert.equal(counted(), lines);
  return { eventsPerSecond: lines / seconds };
}

function* ticks(count, step, from = 0) {
  for (let i = 0; i < count; i++) yield { id: i, at: from + i * step };
}

const now = async (value) => value;
const nowAndThenSlow = (count) => (value) => (++count % 200 ? value : sleep(1, value));

const strains = {
  'one source 100 times as dense': (size) => ({ left: ticks(size, 1), right: ticks(size / 100, 100) }),
  'one source far ahead': (size) => ({ left: ticks(size, 1), right: ticks(size, 1, size) }),
  'a slow look-up': (size) => ({ left: ticks(size, 1), right: ticks(size, 1), lookUp: nowAndThenSlow(0) }),
  'a slow sink': (size) => ({ left: ticks(size, 1), right: ticks(size, 1), sink: nowAndThenSlow(0) }),
};

/** The most that is live at ten moments of a join with a look-up. */
export async function peakMemory(strain, size) {
  const { left, right, lookUp = now, sink = () => {} } = strains[strain](size);
  const timed = w.eventTime((tick) => tick.at);
  let [results, peak] = [0, 0];
  await w.runJob({
    sources: { left, right },
    pipeline: ({ left, right }) =>
      left.pipe(
        timed,
        w.mapValuesAsync(lookUp, { concurrency: 50 }),
        w.intervalJoin(right.pipe(timed), {
          leftKey: (tick) => tick.id,
          rightKey: (tick) => tick.id,
          between: [0, 1000],
          type: 'left',
        }),
        w.values(),
      ),
    sink(result) {
      if (++results % (size / 10) === size / 20) peak = Math.max(peak, liveBytes());
      return sink(result);
    },
    store: w.memoryStore(),
  }).done;
  assert.equal(results, size);
  return peak;
}

export function report({ lines = 3_000_000, size = 100_000 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
  try {
    const path = join(folder, 'clicks.jsonl');
    writeClicks(path, lines);
    const names = Object.keys(readers);
    const timings = fastestInTurns(
      names.map((name) => () => isolated('job.js', 'timeReader', [name, path, lines])),
    );
    const speeds = timings.map((timing) => timing.eventsPerSecond);
    printTable(
      'JSON lines, counted by user and minute with a checkpoint each second and a file sink',
      ['reader', 'lines/s', 'runJob, as a share of it'],
      names.map((name, i) => [name, millions(speeds[i]), ratio(speeds.at(-1), speeds[i])]),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }

  const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  printTable(
    'Live memory of a job that joins two sources, with a look-up',
    ['with', `${size} elements`, 'ten times as many', 'growth'],
    Object.keys(strains).map((strain) => {
      const [small, large] = [size, size * 10].map((count) =>
        isolated('job.js', 'peakMemory', [strain, count]),
      );
      return [strain, megabytes(small), megabytes(large), ratio(large, small)];
    }),
  );
}
