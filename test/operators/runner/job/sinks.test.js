import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { bufferCount, delay, filter, map, pipe, share, tap, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { readFixture } from '../../../release/fixtures.js';
import { allSummaries, summarize, visits } from '../../../release/visits.js';
import { itself, seededRandom, temporaryFolder } from '../../../support.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const linesOf = (path) => readFileSync(path, 'utf8').split('\n').slice(0, -1);
const countsBy = (size, options) =>
  pipe(
    w.eventTime(itself),
    w.windowAll(w.tumbling(size), options),
    w.aggregateWindow(w.countOf()),
    w.values(),
    map(({ window, value }) => `${window.start}:${value}`),
  );
const wholeWindows = (end, size) => range(end / size).map((i) => `${i * size}:${size}`);

/** A sink that takes back all after its mark. */
function listSink(rows = []) {
  return {
    rows,
    open({ mark = 0 }) {
      rows.length = mark;
      return { write: (row) => rows.push(row), mark: () => rows.length };
    },
  };
}

describe('several sinks', () => {
  it('each hold their output once, whichever fails or stops the job', async () => {
    const random = seededRandom(3);
    const path = join(temporaryFolder(), 'tens');
    const [store, hundreds] = [w.memoryStore(), listSink()];
    const endings = new Set();
    for (let state; state !== 'finished'; endings.add(state)) {
      const job = runJob({
        sources: { a: range(3000) },
        pipeline: ({ a }) => ({ tens: a.pipe(countsBy(10)), hundreds: a.pipe(countsBy(100)), raw: a }),
        sinks: {
          tens: fileSink(path, { encode: itself }),
          hundreds,
          raw() {
            if (random() < 0.002) throw new Error('down');
            if (random() < 0.002) void job.stop();
            return turn();
          },
        },
        store,
        every: 1,
      });
      await job.done.catch((error) => expect(error.message).toBe('down'));
      ({ state } = job.status());
    }
    expect(endings).toEqual(new Set(['failed', 'stopped', 'finished']));
    expect(linesOf(path)).toEqual(wholeWindows(3000, 10));
    expect(hundreds.rows).toEqual(wholeWindows(3000, 100));
  });

  it.each([2000, 20_000])('keep few of %i results waiting for a slow one', async (length) => {
    let [made, taken, mostWaiting, fast] = [0, 0, 0, 0];
    await runJob({
      sources: { a: range(length) },
      pipeline({ a }) {
        const shared = a.pipe(
          w.eventTime(() => 0),
          w.keyedWindow(itself, w.tumbling(10)),
          w.values(),
          tap(() => (mostWaiting = Math.max(mostWaiting, ++made - taken))),
          share(),
        );
        return { fast: shared, slow: shared };
      },
      sinks: { fast: () => fast++, slow: () => turn().then(() => taken++) },
    }).done;
    expect([fast, taken]).toEqual([length, length]);
    expect(mostWaiting).toBeLessThan(1100);
  });

  it('may be one object, which is opened once', async () => {
    const [sink, store] = [listSink(), w.memoryStore()];
    const run = (a, names) =>
      runJob({
        sources: { a },
        pipeline: ({ a }) => Object.fromEntries(names.map((name) => [name, a.pipe(map((n) => name + n))])),
        sinks: Object.fromEntries(names.map((name) => [name, sink])),
        store,
        onEnd: 'pause',
      }).done;
    await run([1], ['y', 'z']);
    await run([1, 2], ['x', 'y', 'z']);
    expect(sink.rows).toEqual(['y1', 'z1', 'x2', 'y2', 'z2']);
  });

  it('names the one that the job waits for', async () => {
    let [now, release] = [0];
    const scheduler = { now: () => now, schedule: () => ({ unsubscribe() {} }) };
    const job = runJob({
      sources: { a: [1] },
      pipeline: ({ a }) => ({ fast: a, slow: a }),
      sinks: { fast() {}, slow: () => new Promise((resolve) => (release = resolve)) },
      scheduler,
    });
    await vi.waitFor(() => expect(release).toBeDefined());
    now = 6000;
    expect(job.status().hints).toEqual(['The job has been waiting for the sink slow for 6 seconds.']);
    release();
    await job.done;
  });

  it.each([
    [/sink or sinks/, { sink() {} }],
    [/sinks must be an object/, { sinks: {} }],
    [/The sink x must be a function/, { sinks: { x: 'x.jsonl' } }],
    [/deadLetters is an option of its own/, { sinks: { x() {}, deadLetters() {} } }],
    [/gives one observable/, { pipeline: ({ a }) => a }],
    [/with sinks in place of sink/, { sinks: undefined, sink() {} }],
    [/output "y", but sinks has nothing/, { pipeline: ({ a }) => ({ x: a, y: a }) }],
    [/output "y" must be an observable/, { sinks: { x() {}, y() {} } }],
    [/asynchronous operator/, { pipeline: ({ a }) => ({ x: a.pipe(delay(1)) }) }],
    [/bufferCount/, { pipeline: ({ a }) => ({ x: a.pipe(bufferCount(5)) }) }],
  ])('are refused with %s', async (message, options) => {
    const base = { sources: { a: [1] }, pipeline: ({ a }) => ({ x: a }), sinks: { x() {} } };
    const run = async () => runJob({ ...base, store: w.memoryStore(), onEnd: 'pause', ...options }).done;
    await expect(run()).rejects.toThrow(message);
  });

  it('let a pause pass a toArray that has had nothing', async () => {
    const sink = vi.fn();
    const nothing = pipe(filter(Number.isNaN), toArray());
    const options = { sources: { a: [1] }, pipeline: ({ a }) => ({ x: nothing(a) }), sinks: { x: sink } };
    await runJob({ ...options, store: w.memoryStore(), onEnd: 'pause' }).done;
    expect(sink).not.toHaveBeenCalled();
  });
});

describe('a deploy', () => {
  function deploys() {
    const [store, tens, hundreds] = [w.memoryStore(), listSink(), listSink()];
    const run = (end, options) =>
      runJob({ sources: { a: range(end) }, store, onEnd: 'pause', onMismatch: 'keep', ...options }).done;
    const stages = { tens: countsBy(10), hundreds: countsBy(100) };
    const outputs = (...names) => ({
      pipeline: ({ a }) => Object.fromEntries(names.map((name) => [name, stages[name](a)])),
      sinks: Object.fromEntries(names.map((name) => [name, { tens, hundreds }[name]])),
    });
    return { run, outputs, tens, hundreds, single: { pipeline: ({ a }) => stages.tens(a), sink: tens } };
  }

  it('may name the only sink, add another, and go back', async () => {
    const { run, outputs, single, tens, hundreds } = deploys();
    await run(55, single);
    await run(105, { ...outputs('tens'), onMismatch: 'fail' });
    await run(305, outputs('tens', 'hundreds'));
    await run(405, { ...outputs('hundreds', 'tens'), onMismatch: 'fail' });
    await run(455, outputs('tens'));
    await run(500, { ...single, onEnd: 'finish' });
    expect(tens.rows).toEqual(wholeWindows(500, 10));
    expect(hundreds.rows).toEqual(['100:95', '200:100', '300:100']);
  });

  it.each(['fail', 'keep'])(
    'that leaves it open which sink goes on is refused under %s',
    async (onMismatch) => {
      const { run, outputs, single, tens } = deploys();
      await run(55, single);
      await expect(run(99, { ...outputs('tens', 'hundreds'), onMismatch })).rejects.toMatchObject({
        code: 'mismatch',
        message: expect.stringMatching(/the sink "sink" has written.*"tens", "hundreds"/),
      });
      expect(tens.rows).toEqual(wholeWindows(50, 10));
      await run(101, { ...outputs('tens', 'hundreds'), onMismatch: 'discard' });
      expect(tens.rows).toEqual(wholeWindows(100, 10));
    },
  );

  it('that adds an output leaves each source its own watermark', async () => {
    const store = w.memoryStore();
    const results = [];
    const sink = (result) => results.push(result);
    const outputs = ({ a, b }) => ({ x: a.pipe(countsBy(1000)), y: b.pipe(countsBy(10)) });
    const options = { store, onMismatch: 'keep' };
    const sinks = { x: sink, y: sink };
    await runJob({ ...options, sources: { a: [5000], b: [1] }, pipeline: outputs, sinks, onEnd: 'pause' })
      .done;
    await runJob({
      ...options,
      sources: { a: [5000], b: [1, 2, 3] },
      pipeline: (sources) => ({ added: sources.b.pipe(countsBy(5)), ...outputs(sources) }),
      sinks: { ...sinks, added: sink },
    }).done;
    expect(results.sort()).toEqual(['0:2', '0:3', '5000:1']);
  });

  it('to sinks goes on from what the release stored', async () => {
    const folder = temporaryFolder();
    const { files } = JSON.parse(readFixture('hosts/job-paused.json'));
    for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
    writeFileSync(join(folder, 'visits.jsonl'), visits.map((visit) => `${JSON.stringify(visit)}\n`).join(''));
    const parsed = pipe(
      map((line) => JSON.parse(line)),
      share(),
    );
    await runJob({
      sources: { lines: fileLines(join(folder, 'visits.jsonl')) },
      pipeline: ({ lines }) => ({ summaries: lines.pipe(parsed, summarize(w)) }),
      sinks: { summaries: fileSink(join(folder, 'summaries.txt'), { encode: String }) },
      store: fileStore(join(folder, 'checkpoint')),
    }).done;
    expect(linesOf(join(folder, 'summaries.txt')).sort()).toEqual(allSummaries());
  });
});

describe('onCheckpoint', () => {
  const base = { sources: { a: range(300) }, pipeline: ({ a }) => a, sink: () => turn(), every: 1 };

  it('tells the positions that the store holds, once the sinks have committed', async () => {
    const store = w.memoryStore();
    const heard = [];
    let [written, committed] = [0, 0];
    await runJob({
      ...base,
      sink: {
        open: () => ({ write: () => turn(written++), mark: () => written }),
        commit: (mark) => turn().then(() => (committed = mark)),
      },
      store,
      async onCheckpoint({ positions }) {
        const known = [positions.a ?? 0, committed];
        heard.push([...known, (await w.savedPosition(store)) ?? 0]);
      },
    }).done;
    expect(heard.length).toBeGreaterThan(2);
    expect(heard.filter(([told, committed, saved]) => committed < told || saved < told)).toEqual([]);
    expect(heard.at(-1)).toEqual([300, 300, 300]);
  });

  it('is called one at a time, and a slow call is followed by the latest save alone', async () => {
    const heard = [];
    let release;
    const blocked = new Promise((resolve) => (release = resolve));
    const onCheckpoint = ({ positions }) => (heard.push(positions.a), blocked);
    const store = w.memoryStore();
    const job = runJob({ ...base, store, onCheckpoint });
    await vi.waitFor(async () => expect(job.status().state).toBe('stopping'), { timeout: 60_000 });
    release();
    await job.done;
    expect(heard).toEqual([expect.any(Number), 300]);
  });

  it('is not called for a save that fails', async () => {
    const onCheckpoint = vi.fn();
    const store = { load() {}, save: () => Promise.reject(new Error('full')) };
    await expect(runJob({ ...base, store, onCheckpoint }).done).rejects.toThrow('full');
    expect(onCheckpoint).not.toHaveBeenCalled();
  });

  it('may stop the job, and fails it by an error', async () => {
    const job = runJob({ ...base, store: w.memoryStore(), onCheckpoint: () => job.stop() });
    await job.done;
    const onCheckpoint = () => Promise.reject(new Error('no ack'));
    await expect(runJob({ ...base, store: w.memoryStore(), onCheckpoint }).done).rejects.toThrow('no ack');
  });

  it('needs a store', () => {
    expect(() => runJob({ ...base, onCheckpoint() {} })).toThrow(/store must be given with onCheckpoint/);
  });
});
