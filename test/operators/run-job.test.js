import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import {
  asyncScheduler,
  concat,
  delay,
  filter,
  first,
  map,
  merge,
  mergeMap,
  of,
  pipe,
  share,
  Subject,
  take,
  tap,
  toArray,
} from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink, fileStore, runJob } from 'rxjs-windowing/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { itself, temporaryFolder, valueOf } from '../support.js';
import { inFakeTime, wait } from './runner/fake-time.js';

const range = (length, step = 1, from = 0) => Array.from({ length }, (_, i) => from + i * step);
const timed = w.eventTime(itself, { outOfOrder: 0 });
const byTens = pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values());
const asText = map(({ window, value }) => `${window.start}:${value}`);
const counts = ({ a }) => a.pipe(timed, byTens, asText);
const mergedCounts = ({ a, b }) => w.mergeTimed([a.pipe(timed), b.pipe(timed)]).pipe(byTens, asText);
const sameNumber = { leftKey: itself, rightKey: itself, between: [0, 0] };
const until = (condition) =>
  vi.waitFor(() => expect(condition()).toBeTruthy(), { timeout: 60_000, interval: 5 });

function begin(options) {
  const results = [];
  const job = runJob({ pipeline: counts, sink: (result) => results.push(result), ...options });
  onTestFinished(() => job.stop().catch(() => {}));
  return { job, results };
}

async function resultsOf(options) {
  const { job, results } = begin(options);
  await job.done;
  return results;
}

/** Gives the values, and then stays silent. */
function live(...values) {
  const stream = new PassThrough({ objectMode: true });
  for (const value of values) stream.write(value);
  return stream;
}

function counted(values) {
  const source = {
    given: 0,
    *[Symbol.iterator]() {
      for (const value of values) {
        source.given++;
        yield value;
      }
    },
  };
  return source;
}

function files(...names) {
  const folder = temporaryFolder();
  return names.map((name) => join(folder, name));
}

it('is one function in both entries', () => expect(runJob).toBe(w.runJob));

describe('sources', () => {
  const all = range(25);
  const kinds = {
    'an array': (values) => values,
    'a generator': (values) => values.values(),
    'an async generator': async function* (values) {
      yield* values;
    },
    'a Node stream': (values) => live(...values).end(),
    'a web stream': (values) => ReadableStream.from(values),
    'one that seeks': (values) => ({
      read: (after = -1) => values.filter((n) => n > after),
      positionOf: itself,
    }),
    'one that seeks too early': (values) => ({ read: async () => values, positionOf: BigInt }),
    'one with digits as positions': (values) => ({ read: () => values, positionOf: String }),
  };

  it.each(Object.keys(kinds))('%s goes on where it paused', async (kind) => {
    const store = w.memoryStore();
    const run = (length, onEnd) =>
      resultsOf({ sources: { a: kinds[kind](all.slice(0, length)) }, store, onEnd });
    expect([await run(0, 'pause'), await run(10, 'pause'), await run(14, 'pause')]).toEqual([
      [],
      [],
      ['0:10'],
    ]);
    expect([await run(14, 'pause'), await run(25), await run(25)]).toEqual([[], ['10:10', '20:5'], []]);
  });

  it('one that seeks is told where', async () => {
    const read = vi.fn((after = 0) => [after + 3]);
    const options = { sources: { a: { read, positionOf: itself } }, store: w.memoryStore(), onEnd: 'pause' };
    await resultsOf(options);
    await resultsOf(options);
    expect(read.mock.calls.map(([after]) => [after])).toEqual([[undefined], [3]]);
  });

  it.each([
    [/source a.*shrunk/is, range(5), range(3)],
    [/above the one before/, [], { read: () => [2, 1], positionOf: itself }],
  ])('are refused if %s', async (message, first, second) => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    if (first.length) await resultsOf({ ...options, sources: { a: first } });
    await expect(resultsOf({ ...options, sources: { a: second } })).rejects.toThrow(message);
  });

  it.each(['finish', 'pause'])('a finished one that has grown is an error under %s', async (onEnd) => {
    const store = w.memoryStore();
    await resultsOf({ sources: { a: range(5) }, store });
    const saved = store.load();
    await expect(resultsOf({ sources: { a: range(6) }, store, onEnd })).rejects.toThrow(/source a.*onEnd/is);
    expect(store.load()).toBe(saved);
  });

  it('one under a new name is a mismatch', async () => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    await resultsOf({ ...options, sources: { a: range(5) } });
    const renamed = { ...options, sources: { b: range(5) }, pipeline: ({ b }) => counts({ a: b }) };
    await expect(resultsOf(renamed)).rejects.toMatchObject({
      code: 'mismatch',
      message: expect.stringMatching(/"a"/),
    });
    expect(await resultsOf({ ...renamed, onMismatch: 'discard', onEnd: 'finish' })).toEqual(['0:5']);
  });

  it('one that fails is named, and the others are released', async () => {
    const cause = new Error('Gone');
    const b = live(5);
    async function* a() {
      yield 1;
      throw cause;
    }
    const failure = await resultsOf({ sources: { a: a(), b }, pipeline: mergedCounts }).catch(itself);
    expect([failure.message, failure.cause, b.destroyed]).toEqual([
      expect.stringMatching(/source a: Gone/),
      cause,
      true,
    ]);
  });

  it('a pipeline may end by itself', async () => {
    const a = live(...range(50));
    const options = { pipeline: (sources) => counts(sources).pipe(take(1)), store: w.memoryStore() };
    expect(await resultsOf({ ...options, sources: { a } })).toEqual(['0:10']);
    expect([a.destroyed, await resultsOf({ ...options, sources: { a: range(50) } })]).toEqual([true, []]);
  });
});

describe('reading', () => {
  it.each([
    ['denser', range(5000), range(50, 100)],
    ['ahead', range(5000), range(5000, 1, 1e6)],
  ])('keeps step in event time when a source is far %s', async (_, a, b) => {
    const seen = [];
    const note = tap((time) => seen.push(time));
    await resultsOf({
      sources: { a, b },
      pipeline: (sources) => mergedCounts({ a: sources.a.pipe(note), b: sources.b.pipe(note) }),
    });
    // To learn where a source is, one value of it must be read ahead.
    const readAhead = seen.filter((time, i) => seen.slice(i, i + 200).some((later) => later < time));
    expect(seen.length).toBe(a.length + b.length);
    expect(readAhead.length).toBeLessThanOrEqual(b.length > 50 ? 1 : 50);
  });

  it('waits for a silent source that holds time back', async () => {
    const [a, b] = [live(5), counted(range(1000))];
    const { job, results } = begin({ sources: { a, b }, pipeline: mergedCounts });
    await until(() => job.status().sources.a.silentFor > 50 && b.given > 5);
    expect([b.given < 10, job.status().heldBackBy]).toEqual([true, { source: 'a' }]);
    a.end();
    await job.done;
    expect(results).toHaveLength(100);
  });

  it('passes a silent source by after idleAfter, and comes back to it', async () => {
    const [a, b] = [live(5), live(...range(95))];
    const pipeline = ({ a, b }) =>
      w.mergeTimed([a.pipe(timed), b.pipe(timed)], { idleAfter: 30 }).pipe(byTens, asText);
    const { job, results } = begin({ sources: { a, b }, pipeline });
    await until(() => results.length === 9);
    a.write(99);
    await until(() => job.status().sources.a.read === 2);
    a.end();
    b.end();
    await job.done;
    expect([results[0], results[9]]).toEqual(['0:11', '90:6']);
  });

  it('does not take a source that it leaves unread for a silent one', async () => {
    const idling = w.eventTime(itself, { idleAfter: 200 });
    const lateSink = vi.fn();
    async function* a() {
      for (const time of range(60)) yield wait(10, time);
    }
    const pipeline = ({ a, b }) => w.mergeTimed([a.pipe(timed), b.pipe(idling)]).pipe(byTens, asText);
    const results = await inFakeTime(() =>
      resultsOf({ sources: { a: a(), b: range(30, 1, 100) }, pipeline, lateSink }),
    );
    expect([results.slice(6), lateSink.mock.calls]).toEqual([['100:10', '110:10', '120:10'], []]);
  });

  it.each([
    ['through share', ({ a, b }) => mergedCounts({ a: a.pipe(share()), b: b.pipe(share()) })],
    ['with one eventTime', ({ a, b }) => counts({ a: merge(a, b) })],
  ])('keeps step %s', async (_, pipeline) => {
    const [a, b] = [counted(range(5000)), counted(range(50, 100))];
    let apart = 0;
    const sink = () => (apart = Math.max(apart, Math.abs(a.given - 100 * b.given)));
    await resultsOf({ sources: { a, b }, pipeline, sink });
    expect(apart).toBeLessThanOrEqual(200);
  });

  it('does not let a merge take a source that it leaves unread for a silent one', async () => {
    async function* a() {
      for (const time of [...range(60), 1000]) yield wait(10, time);
    }
    const pipeline = ({ a, b }) =>
      w.mergeTimed([a.pipe(timed), b.pipe(timed)], { idleAfter: 400 }).pipe(byTens, asText);
    const results = await inFakeTime(() =>
      resultsOf({ sources: { a: a(), b: range(20, 1, 100) }, pipeline }),
    );
    expect(results.slice(6)).toEqual(['100:10', '110:10', '1000:1']);
  });

  it('takes what comes from sources that have no event time', async () => {
    const { results } = begin({
      sources: { a: live(), b: live(1, 2, 3) },
      pipeline: ({ a, b }) => merge(a, b),
    });
    await until(() => results.length === 3);
  });

  it('goes no faster than the sink, which gets one result at a time', async () => {
    const a = counted(range(300));
    const ahead = [];
    let busy = false;
    async function sink() {
      expect(busy).toBe(false);
      busy = true;
      await turn();
      ahead.push(a.given - 10 * ahead.length);
      busy = false;
    }
    await resultsOf({ sources: { a }, sink });
    expect([ahead.length, Math.max(...ahead)]).toEqual([30, 11]);
  });

  it('goes no faster than a look-up', async () => {
    const a = counted(range(300));
    let ahead = 0;
    const lookUp = w.mapValuesAsync((n) => turn(n).finally(() => (ahead = Math.max(ahead, a.given - n))), {
      concurrency: 5,
    });
    const results = await resultsOf({ sources: { a }, pipeline: ({ a }) => counts({ a: a.pipe(lookUp) }) });
    expect([results.length, ahead <= 6]).toEqual([30, true]);
  });

  it('lets timers run beside an endless source', async () => {
    function* a() {
      for (let time = 0; ; time++) yield time;
    }
    const { job } = begin({ sources: { a: a() }, sink() {} });
    await sleep(20);
    await job.stop();
    expect(job.status().state).toBe('stopped');
  });
});

describe('stopping', () => {
  it.each(['stop', 'signal'])('by %s lets the sink finish, saves, and fires no window', async (how) => {
    const [store, controller, results] = [w.memoryStore(), new AbortController(), []];
    async function sink(result) {
      if (how === 'stop') void job.stop();
      else controller.abort();
      results.push(await sleep(5, result));
    }
    const job = runJob({
      sources: { a: range(25) },
      pipeline: counts,
      sink,
      store,
      signal: controller.signal,
    });
    await job.done;
    expect([results, job.status().state, await job.stop()]).toEqual([['0:10'], 'stopped', undefined]);
    expect(await resultsOf({ sources: { a: range(25) }, store })).toEqual(['10:10', '20:5']);
  });

  it('works before the start, and on a silent source', async () => {
    const store = w.memoryStore();
    expect(await resultsOf({ sources: { a: range(25) }, store, signal: AbortSignal.abort() })).toEqual([]);
    const a = live(1, 2);
    const { job } = begin({ sources: { a }, store });
    await until(() => job.status().sources.a.read === 2);
    await job.stop();
    expect([a.destroyed, await resultsOf({ sources: { a: [1, 2, 3] }, store })]).toEqual([true, ['0:3']]);
  });

  it('drops what operators of RxJS do when they are completed for it', async () => {
    for (const operator of [toArray(), first()]) {
      const store = w.memoryStore();
      const pipeline = (sources) => counts(sources).pipe(operator);
      const results = await resultsOf({ sources: { a: [1, 2] }, pipeline, store, onEnd: 'pause' });
      expect([results, await w.savedPosition(store)]).toEqual([[], 2]);
    }
  });

  it('keeps the calls in flight for the next run', async () => {
    const store = w.memoryStore();
    const signals = [];
    const hang = (_, { signal }) => new Promise(() => signals.push(signal));
    const through =
      (call) =>
      ({ a }) =>
        counts({ a: a.pipe(w.mapValuesAsync(call, { concurrency: 3 })) });
    const { job } = begin({ sources: { a: range(12) }, pipeline: through(hang), store });
    await until(() => signals.length === 3);
    await job.stop();
    expect(signals.map((signal) => signal.aborted)).toEqual([true, true, true]);
    expect(await resultsOf({ sources: { a: range(12) }, pipeline: through(turn), store })).toEqual([
      '0:10',
      '10:2',
    ]);
  });

  it("at the end under onEnd: 'pause' waits for the calls in flight", async () => {
    const pipeline = ({ a }) =>
      counts({ a: a.pipe(w.mapValuesAsync((n) => sleep(5, n), { concurrency: 50 })) });
    expect(
      await resultsOf({ sources: { a: range(25) }, pipeline, store: w.memoryStore(), onEnd: 'pause' }),
    ).toEqual(['0:10', '10:10']);
  });

  it('at any element of two sources changes no result', async () => {
    const sources = { a: range(12, 3), b: range(8, 2) };
    const joined = ({ a, b }) =>
      a.pipe(timed, w.intervalJoin(b.pipe(timed), { ...sameNumber, type: 'outer' }), w.values());
    const whole = await resultsOf({ sources, pipeline: joined });
    const [store, pieces] = [w.memoryStore(), []];
    let runs = 0;
    for (let state; state !== 'finished'; runs++) {
      const stopping = tap(() => job.stop());
      const { job, results } = begin({
        sources,
        store,
        pipeline: ({ a, b }) => joined({ a: a.pipe(stopping), b: b.pipe(stopping) }),
      });
      await job.done;
      pieces.push(...results);
      state = job.status().state;
    }
    expect([pieces, whole.length, runs]).toEqual([whole, 17, 21]);
  });
});

describe('failures', () => {
  it('a result that the sink has not taken comes again', async () => {
    const [store, taken] = [w.memoryStore(), []];
    async function sink(result) {
      await sleep(10);
      if (result === '20:10') throw new Error('Down');
      taken.push(result);
    }
    await expect(resultsOf({ sources: { a: range(40) }, store, sink, every: 1 })).rejects.toThrow('Down');
    const again = await resultsOf({ sources: { a: range(40) }, store });
    expect([taken, again.slice(-2)]).toEqual([
      ['0:10', '10:10'],
      ['20:10', '30:10'],
    ]);
  });

  it('a failed save ends the job', async () => {
    const store = { load() {}, save: () => Promise.reject(new Error('Full')) };
    const { job } = begin({ sources: { a: live(1) }, store, every: 1 });
    await expect(job.done).rejects.toThrow('Full');
    expect(job.status().state).toBe('failed');
  });

  const cause = new Error('Bad');
  const refuse3 = (line) => {
    if (line === '3') throw cause;
    return line;
  };
  it.each([
    ['a callback', map(refuse3)],
    ['a look-up', w.mapValuesAsync(async (line) => refuse3(await turn(line)), { concurrency: 9 })],
    [
      'a callback after a look-up',
      pipe(
        w.mapValuesAsync((line) => turn(line), { concurrency: 9 }),
        map(refuse3),
      ),
    ],
  ])('an error in %s names the source and the line', async (_, operator) => {
    const [path] = files('numbers');
    writeFileSync(path, '1\n\n2\r\n3\n4\n5\n');
    const failure = await resultsOf({
      sources: { a: fileLines(path) },
      pipeline: ({ a }) => a.pipe(operator),
    }).catch(itself);
    expect([failure.message, failure.cause]).toEqual([
      expect.stringMatching(/source a.*line 4 of .*numbers: Bad/),
      cause,
    ]);
  });

  const later = mergeMap(async (n) => n);
  it.each([
    ['mergeMap before a stage', /mapValuesAsync/, ({ a }) => counts({ a: a.pipe(later) })],
    ['delay before a stage', /mapValuesAsync/, ({ a }) => counts({ a: a.pipe(delay(1)) })],
    ['mergeMap after the stages', /mapValuesAsync/, (sources) => counts(sources).pipe(later)],
    ['mergeMap with no stage', /mapValuesAsync/, ({ a }) => a.pipe(later)],
    [
      'a side that gives at once',
      /sources/,
      ({ a }) => a.pipe(timed, w.intervalJoin(of(1).pipe(timed), sameNumber)),
    ],
    [
      'a side that is stamped already',
      /sources/,
      ({ a }) => a.pipe(timed, w.intervalJoin([w.stamped(1, 1)], sameNumber)),
    ],
    [
      'a side that gives later',
      /sources/,
      ({ a }) => w.mergeTimed([a.pipe(timed), of(1).pipe(delay(1), timed)]),
    ],
    [
      'a side that never gives',
      /sources/,
      ({ a }) => a.pipe(timed, w.intervalJoin(new Subject().pipe(timed), sameNumber)),
    ],
  ])('%s is refused, with what to use', async (_, message, pipeline) => {
    for (const onEnd of ['finish', 'pause']) {
      await expect(
        resultsOf({ sources: { a: range(25) }, pipeline, store: w.memoryStore(), onEnd }),
      ).rejects.toThrow(message);
    }
  });

  it('a source that is read only later is refused', () =>
    expect(resultsOf({ sources: { a: [1], b: [2] }, pipeline: ({ a, b }) => concat(a, b) })).rejects.toThrow(
      /source b/,
    ));

  it('an operator that still holds elements at a pause is found before they are saved as read', async () => {
    const store = w.memoryStore();
    const pipeline = ({ a }) => counts({ a: a.pipe(mergeMap(() => new Promise(() => {}))) });
    await expect(resultsOf({ sources: { a: [1] }, pipeline, store, onEnd: 'pause' })).rejects.toThrow(
      /mapValuesAsync/,
    );
    expect(store.load()).toBeUndefined();
  });

  it('synchronous operators of RxJS are welcome', async () => {
    const pipeline = ({ a }) =>
      counts({
        a: a.pipe(
          filter((n) => n % 2),
          mergeMap((n) => [n, n]),
        ),
      });
    expect(await resultsOf({ sources: { a: range(20) }, pipeline })).toEqual(['0:10', '10:10']);
  });

  it.each([
    [/stroe/, { stroe: w.memoryStore() }],
    [/sources must be/, { sources: {} }],
    [/source a .*fileLines/, { sources: { a: 'a.jsonl' } }],
    [/source a .*observable/, { sources: { a: of(1) } }],
    [/sink must be/, { sink: undefined }],
    [/onEnd must be/, { onEnd: 'stop' }],
    [/store must be/, { store: 'a.checkpoint' }],
  ])('a wrong option throws at once: %s', (message, options) =>
    expect(() => runJob({ sources: { a: [] }, pipeline: counts, sink() {}, ...options })).toThrow(message),
  );
});

describe('fileSink', () => {
  function setUp(options) {
    const [output, checkpoint] = files('out/results', 'checkpoint');
    const run = (length, more) =>
      resultsOf({
        sources: { a: range(length) },
        sink: fileSink(output, options),
        store: fileStore(checkpoint),
        onEnd: 'pause',
        ...more,
      });
    return { output, run, text: () => readFileSync(output, 'utf8') };
  }

  it('writes JSON lines, and loses nothing that JSON has no form for', async () => {
    const { run, text } = setUp();
    const a = ['é\n', { sum: 2n ** 70n }, { seen: new Set([1]), by: new Map([['k', {}]]) }, null];
    await run(0, { sources: { a }, pipeline: ({ a }) => a });
    expect(text()).toBe('"é\\n"\n{"sum":"1180591620717411303424"}\n{"seen":[1],"by":[["k",{}]]}\nnull\n');
  });

  it.each([itself, (text) => `${text}\n`])('ends what encode gives with one newline', async (encode) => {
    const { run, text } = setUp({ encode });
    await run(25);
    expect(text()).toBe('0:10\n10:10\n');
  });

  it('cannot be wrapped', () => expect(() => fileSink('results')(1)).toThrow(/cannot be called or wrapped/));

  it('refuses a result with no text', () =>
    expect(setUp().run(0, { sources: { a: [undefined] }, pipeline: ({ a }) => a })).rejects.toThrow(
      /must be a string/,
    ));

  it('cuts off what came after the checkpoint, even the first', async () => {
    const { run, text } = setUp({ encode: itself });
    const failing = ({ a }) => counts({ a: a.pipe(map((n) => (n < 33 ? n : JSON.parse('')))) });
    await expect(run(45, { pipeline: failing, every: '1h' })).rejects.toThrow(/value 34/);
    expect(text()).toBe('0:10\n10:10\n20:10\n');
    await run(15);
    expect(text()).toBe('0:10\n');
  });

  it('sets aside what was added after a clean stop, but not what a failed run left', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { run, text, output } = setUp({ encode: itself });
    await run(15);
    const failing = ({ a }) => counts({ a: a.pipe(map((n) => (n < 33 ? n : JSON.parse('')))) });
    await expect(run(45, { pipeline: failing, every: '1h' })).rejects.toThrow(/value 34/);
    await run(25);
    expect(warn).not.toHaveBeenCalled();

    appendFileSync(output, 'a note\n');
    await run(35);
    const aside = /moved to (.*)/.exec(warn.mock.calls[0][0])[1];
    expect([text(), readFileSync(aside, 'utf8')]).toEqual(['0:10\n10:10\n20:10\n', 'a note\n']);
  });

  it('is left alone by a job that has finished', async () => {
    const { run, text, output } = setUp({ encode: itself });
    await run(5, { onEnd: 'finish' });
    appendFileSync(output, 'a note\n');
    await run(5, { onEnd: 'finish' });
    expect(text()).toBe('0:5\na note\n');
  });

  it.each([
    [/has lost results/, '0:1'],
    [/replaced or changed/, 'something else\n'],
  ])('refuses a file that %s', async (message, contents) => {
    const { run, text, output } = setUp({ encode: itself });
    await run(15);
    writeFileSync(output, contents);
    await expect(run(25)).rejects.toThrow(message);
    expect(text()).toBe(contents);
  });

  it.each([
    [undefined, 'old\n'],
    ['append', 'old\n0:10\n10:10\n'],
    ['replace', '0:10\n10:10\n'],
  ])('with ifExists %s and a file of unknown origin', async (ifExists, expected) => {
    const [output] = files('results');
    writeFileSync(output, 'old\n');
    const options = {
      sink: fileSink(output, { ifExists, encode: itself }),
      store: w.memoryStore(),
      onEnd: 'pause',
    };
    for (const length of [15, 25]) {
      const run = resultsOf({ ...options, sources: { a: range(length) } });
      await (ifExists ? run : expect(run).rejects.toThrow(/exists already.*ifExists/));
    }
    expect(readFileSync(output, 'utf8')).toBe(expected);
  });

  it('does not cut another file back to the empty one of its checkpoint', async () => {
    const [other] = files('other');
    const { run } = setUp();
    await run(5);
    writeFileSync(other, 'precious');
    await expect(run(15, { sink: fileSink(other) })).rejects.toThrow(/exists already/);
  });

  it('sets the results of a discarded checkpoint aside', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { run, text, output } = setUp({ encode: itself });
    await run(15);
    const pipeline = ({ a }) =>
      a.pipe(timed, w.windowAll(w.tumbling(20)), w.aggregateWindow(w.countOf()), w.values(), asText);
    await expect(run(25, { pipeline })).rejects.toMatchObject({ code: 'mismatch' });
    await run(25, { pipeline, onMismatch: 'discard' });
    const aside = /moved to (.*)/.exec(warn.mock.calls[0][0])[1];
    expect([text(), readFileSync(aside, 'utf8'), readdirSync(join(output, '..')).length]).toEqual([
      '0:20\n',
      '0:10\n',
      2,
    ]);
  });

  it('takes late elements too, in a file of their own or in the same', async () => {
    const [output, late, both, twice] = files('results', 'late', 'both', 'twice');
    const sources = { a: [1, 12, 2] };
    await resultsOf({
      sources,
      sink: fileSink(output),
      lateSink: fileSink(late, { encode: (late) => `${valueOf(late)}` }),
    });
    expect([readFileSync(output, 'utf8'), readFileSync(late, 'utf8')]).toEqual(['"0:1"\n"10:1"\n', '2\n']);
    const sink = fileSink(both);
    await resultsOf({ sources, sink, lateSink: sink });
    expect(readFileSync(both, 'utf8')).toBe('"0:1"\n{"value":2,"timestamp":2}\n"10:1"\n');
    await expect(resultsOf({ sources, sink: fileSink(twice), lateSink: fileSink(twice) })).rejects.toThrow(
      /another fileSink/,
    );
  });

  it('shows a result while the source is silent', async () => {
    const [output] = files('results');
    begin({ sources: { a: live(1, 12) }, sink: fileSink(output) });
    await until(() => existsSync(output) && readFileSync(output, 'utf8') === '"0:1"\n');
  });
});

describe('status', () => {
  it('is plain data on the sources, the stages and the last save', async () => {
    const [path] = files('numbers');
    writeFileSync(path, '11\n25\n12\n3');
    const pipeline = ({ a, b }) =>
      w
        .mergeTimed([a.pipe(map(Number), timed), b.pipe(timed)])
        .pipe(w.windowAll(w.tumbling(10), { id: 'tens' }), w.values());
    const { job } = begin({
      sources: { a: fileLines(path), b: [40] },
      pipeline,
      store: w.memoryStore(),
      onEnd: 'pause',
    });
    expect(job.status().state).toBe('starting');
    await job.done;
    const status = job.status();
    expect(JSON.parse(JSON.stringify(status))).toEqual(status);
    expect(status).toMatchObject({
      state: 'stopped',
      sources: {
        a: { position: 9, read: 3, share: 0.9, watermark: 24 },
        b: { position: 1, share: 1, watermark: 39 },
      },
      heldBackBy: { source: 'a' },
      lastSave: { at: expect.any(Number) },
      hints: [],
    });
    expect(status.stages.find(({ id }) => id === 'tens')).toMatchObject({
      elements: 4,
      results: 1,
      late: 1,
      watermark: 24,
    });
  });

  async function statusAfter(values, pipeline) {
    const { job } = begin({ sources: { a: live(...values) }, pipeline });
    await until(() => job.status().sources.a.read === values.length);
    return job.status();
  }

  it('names the partition that holds the watermark back', async () => {
    const partitioned = w.eventTime(itself, {
      partitionOf: (n) => (n % 2 ? 'odd' : 'even'),
      partitions: ['odd', 'even'],
    });
    const status = await statusAfter([2, 4], ({ a }) => a.pipe(partitioned, byTens));
    expect([status.heldBackBy, status.hints]).toEqual([
      { source: 'a', partition: 'odd' },
      [expect.stringMatching(/"odd" of a has sent nothing/)],
    ]);
  });

  it('sees a global window with no trigger, and takes no count window for one', async () => {
    const hintsWith = async (assigner) =>
      (await statusAfter(range(20), ({ a }) => a.pipe(w.windowAll(assigner)))).hints;
    expect(await hintsWith(w.globalWindow())).toEqual([expect.stringMatching(/withTrigger/)]);
    expect(await hintsWith(w.countWindow(100))).toEqual([]);
  });

  it('names a sink, a call and a save that hang', async () => {
    let ahead = 0;
    const scheduler = {
      now: () => Date.now() + ahead,
      schedule: (...args) => asyncScheduler.schedule(...args),
    };
    let release;
    const hung = new Promise((resolve) => (release = resolve));
    const hang = vi.fn(() => hung);
    const jobs = [
      { sink: hang },
      { pipeline: ({ a }) => a.pipe(w.mapValuesAsync(hang)) },
      { store: { load() {}, save: hang } },
    ].map((options) => begin({ sources: { a: [1] }, scheduler, ...options }).job);
    await until(() => hang.mock.calls.length === 3);
    ahead = 600_000;
    const waits = jobs.map((job) =>
      job.status().hints.map((hint) => /waiting for (.*) for 10 minutes/.exec(hint)?.[1]),
    );
    release();
    expect(waits).toEqual([['the sink'], ['the calls of mapValuesAsync'], ['a save']]);
  });

  it('sees a run of timestamps from the future, and what it makes late', async () => {
    const { hints } = await statusAfter(
      [...range(5, 1, 1.7e12), ...range(20, 1, 1.7e13), ...range(975, 1, 1.7e12)],
      counts,
    );
    expect(hints).toEqual([
      expect.stringMatching(/future.*maxAhead/),
      expect.stringMatching(/975 of 1000 elements were late/),
    ]);
  });
});
