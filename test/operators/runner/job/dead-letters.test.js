import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { filter, last, map, merge, mergeAll, pipe, share, take, takeWhile, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileLines, fileSink, runJob } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { seededRandom, temporaryFolder } from '../../../support.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const timed = w.eventTime((use) => use.at, { outOfOrder: 5 });
const keyOf = (use) => use.customer.name;
const unitsOf = (use) => use.units;
const idOf = (use) => use.id;
const use = (at, units = 1, name = 'a') => ({ id: at, at, customer: { name }, units });
const totals = (assigner, id) =>
  pipe(
    w.keyedWindow(keyOf, assigner, { id }),
    w.aggregateWindow({ uses: w.countOf(), units: w.sumOf(unitsOf) }),
  );
const byTens = pipe(timed, totals(w.tumbling(10), 'tens'), w.values());

/** Lines of JSON, in batches of ten. */
function jsonLines(lines) {
  return {
    parse: JSON.parse,
    open(position = 0) {
      return {
        read() {
          const from = position;
          const values = lines.slice(from, (position += 10));
          const placeOf = (index) => `line ${from + index + 1}`;
          return values.length ? { values, positionAfter: (count) => from + count, placeOf } : undefined;
        },
      };
    },
  };
}

async function run(a, pipeline, options) {
  const [results, letters] = [[], []];
  const job = runJob({
    sources: { a },
    pipeline: ({ a }) => pipeline(a),
    sink: (result) => results.push(result),
    deadLetters: (letter) => letters.push(letter),
    ...options,
  });
  await job.done;
  return { job, results, letters, values: results.map((result) => result?.value) };
}

it('sets each kind of bad line aside, and says where and why', async () => {
  const uses = [use(1), null, use(2, '5'), { units: 1 }, { at: 3 }, use(30), use(4)];
  const { job, letters, values } = await run(
    jsonLines(['{"at', ...uses.map((u) => JSON.stringify(u))]),
    byTens,
  );
  const letter = (reason, value, position, error) => ({
    reason,
    value,
    source: 'a',
    position,
    error: expect.stringMatching(new RegExp(`^line ${position}: .*${error}`)),
  });
  expect(letters).toEqual([
    letter('unreadable', '{"at', 1, 'JSON'),
    letter('invalid', null, 3, 'null'),
    letter('invalid', use(2, '5'), 4, 'sumOf must be a number, but is "5"'),
    letter('invalid', { units: 1 }, 5, 'The timestamp undefined'),
    letter('invalid', { at: 3 }, 6, "reading 'name'"),
    letter('late', use(4), 8, '21 ms behind the watermark of stage "tens"'),
  ]);
  expect(values).toEqual(Array(2).fill({ uses: 1, units: 1 }));
  expect(job.status().deadLetters).toBe(6);
});

it('gets past the bad lines of a file, and names each', async () => {
  const path = join(temporaryFolder(), 'usage.log');
  writeFileSync(
    path,
    [use(1), null, use(2, '5'), use(3)].map((line) => `${JSON.stringify(line)}\n`).join(''),
  );
  const { letters, values } = await run(fileLines(path, { parse: JSON.parse }), byTens);
  expect(values).toEqual([{ uses: 2, units: 2 }]);
  expect(letters.map(({ error }) => error.split(':')[0])).toEqual([`line 2 of ${path}`, `line 3 of ${path}`]);
});

it('takes a value that its batch calls unreadable, and does not parse it', async () => {
  const batches = [
    { values: ['1', '?'], positionAfter: (n) => n, errorAt: (i) => (i ? new Error('bad bytes') : undefined) },
  ];
  const source = { parse: vi.fn(Number), open: () => ({ read: () => batches.shift() }) };
  const { results, letters } = await run(source, (a) => a);
  expect([results, source.parse.mock.calls]).toEqual([[1], [['1']]]);
  expect(letters).toMatchObject([{ reason: 'unreadable', value: '?', error: 'position 2: bad bytes' }]);
});

describe('without dead letters', () => {
  const failureOf = (line, options = { deadLetters: undefined }, pipeline = byTens) =>
    run(jsonLines([JSON.stringify(use(1)), line]), pipeline, options).catch((error) => error);

  it.each([
    ['{"at', /To set such a value aside and go on, give the job deadLetters$/],
    ['null', /bad timestamp, key or number, give the job deadLetters$/],
    ['{"at":2}', /give the job deadLetters$/],
    ['{"at":"soon"}', /give the job deadLetters$/],
    [JSON.stringify(use(2, '5')), /but is "5"\. To go on past .* deadLetters$/],
  ])('the error for the line %s names them as the way on', async (line, advice) => {
    const { message, cause } = await failureOf(line);
    expect(message).toContain(`In source a, at line 2: ${cause.message}`);
    expect(message).toMatch(advice);
  });

  it('a job that has them is not told to get them', async () => {
    const { message } = await failureOf('{}', {}, pipe(map(keyOf)));
    expect(message).toMatch(/^In source a, at line 2: /);
    expect(message).not.toContain('deadLetters');
  });
});

describe('a refused element leaves no trace', () => {
  const keys = { leftKey: keyOf, rightKey: keyOf };
  const counts = (assigner) => pipe(w.keyedWindow(idOf, assigner), w.aggregateWindow(w.countOf()));
  const shared = (a) => a.pipe(timed, share());
  const beside = (other) => (a) => {
    const uses = shared(a);
    return w.mergeTimed([other(uses), uses.pipe(totals(w.tumbling(10)))]);
  };
  const pipelines = {
    'tumbling windows': pipe(timed, totals(w.tumbling(10))),
    'sliding windows': pipe(timed, totals(w.sliding(30, 10))),
    sessions: pipe(timed, totals(w.session(4))),
    'bounded sessions': pipe(timed, totals(w.session(4, { maxDuration: 12 }))),
    'trailing windows': pipe(timed, totals(w.trailing(9))),
    'count windows on plain values': pipe(totals(w.countWindow(3)), w.values()),
    'empty windows, lateness and early results': pipe(
      timed,
      w.keyedWindow(keyOf, w.tumbling(10)),
      w.withEmptyWindows({ keepKeysFor: 30 }),
      w.allowedLateness(20),
      w.withTrigger(w.afterWatermark({ early: w.countTrigger(2) })),
      w.aggregateWindow(w.meanOf(unitsOf)),
    ),
    'an evictor': pipe(
      timed,
      w.keyedWindow(keyOf, w.tumbling(20)),
      w.withEvictor(w.countEvictor(2)),
      w.aggregateWindow(w.maxOf(unitsOf)),
    ),
    partitions: pipe(
      w.eventTime((use) => use.at, { outOfOrder: 5, partitionOf: keyOf }),
      totals(w.tumbling(10)),
    ),
    'dedupe and operators of RxJS': pipe(
      timed,
      w.dedupe(idOf, 50),
      map((timed) => timed),
      w.mapValues((use) => ({ ...use })),
      totals(w.tumbling(10)),
    ),
    'dedupe on plain values': pipe(w.dedupe(idOf, '1h'), timed, totals(w.tumbling(10))),
    'a branch after share': beside(counts(w.tumbling(20))),
    'a branch with no state': beside((uses) => uses),
    'a branch that sorts': beside(w.inTimeOrder()),
    'a funnel': beside(w.funnel(keyOf, [() => true, () => true], { within: 9 })),
    keyedProcess: beside(w.keyedProcess(keyOf, { onElement: (_, c) => [(c.state = (c.state ?? 0) + 1)] })),
    'an interval join': beside((uses) => uses.pipe(w.intervalJoin(uses, { ...keys, between: [0, 3] }))),
    'a window join': beside((uses) => uses.pipe(w.windowJoin(uses, { ...keys, window: w.tumbling(5) }))),
    'an as-of join': beside((uses) => uses.pipe(w.asOfJoin(uses, keys))),
    'branches with an eventTime each': (a) =>
      merge(a.pipe(timed, counts(w.tumbling(20))), a.pipe(timed, totals(w.tumbling(10)))),
    'a stage after mergeTimed': (a) =>
      w.mergeTimed([timed(a), timed(a)]).pipe(w.dedupe(idOf, 50), totals(w.tumbling(10))),
    'a second stage': pipe(
      timed,
      totals(w.tumbling(10)),
      w.windowAll(w.tumbling(50)),
      w.aggregateWindow(w.sumOf(({ value }) => value.units)),
    ),
  };

  /** A bad line has the id of the next good one, often a key of its own, and may be far ahead. */
  function input(random) {
    const pick = (...choices) => choices[Math.floor(random() * choices.length)];
    const [lines, good, bad] = [[], [], []];
    for (const i of range(300)) {
      const next = {
        ...use(2 * i + pick(0, 2, 4), pick(1, 2, 3), pick('a', 'b', 'c')),
        id: i - pick(0, 0, 0, 1),
      };
      if (random() < 0.2) {
        const wrong = { ...use(next.at + pick(0, 40, 4000), 1, pick('a', `new ${i}`)), id: i };
        const line = pick({ ...wrong, units: '5' }, { ...wrong, customer: null }, null);
        bad.push(lines.push(pick(JSON.stringify(line), JSON.stringify(line), '{')));
      }
      lines.push(JSON.stringify(next));
      good.push(next);
    }
    return { lines, good, bad };
  }

  it.each(Object.keys(pipelines))('with %s, across stops and failures', async (name) => {
    const random = seededRandom(5);
    const { lines, good, bad } = input(random);
    const clean = await run(good, pipelines[name], { deadLetters: undefined });
    expect(clean.results.length).toBeGreaterThan(9);

    const [output, rejected] = ['output', 'rejected'].map((file) => join(temporaryFolder(), file));
    const store = w.memoryStore();
    let job;
    const interrupt = () => {
      if (random() < 0.005) throw new Error('down');
      if (random() < 0.02) void job.stop();
    };
    do {
      job = runJob({
        sources: { a: jsonLines(lines) },
        pipeline: ({ a }) => pipelines[name](a.pipe(tap(interrupt), share())),
        sink: fileSink(output),
        deadLetters: fileSink(rejected),
        store,
      });
      await job.done.catch(({ message }) => expect(message).toMatch(/down$/));
    } while (job.status().state !== 'finished');

    const read = (path) => readFileSync(path, 'utf8').trim().split('\n');
    expect(read(output)).toEqual(clean.results.map((result) => JSON.stringify(result)));
    expect(read(rejected).map((line) => JSON.parse(line).position)).toEqual(bad);
    expect(job.status().stages).toEqual(clean.job.status().stages);
  });

  const select = (use) => use.units.length;
  it.each([
    ...[
      'sumOf',
      'meanOf',
      'minOf',
      'maxOf',
      'minBy',
      'maxBy',
      'varianceOf',
      'firstOf',
      'lastOf',
      'distinctCountOf',
    ].map((name) => [name, w[name](select)]),
    ['topK', w.topK(2, select)],
    ['quantileOf', w.quantileOf(select, 0.5)],
    ['the predicate of where', w.where(select, w.countOf())],
    ['what is within where', w.where(({ at }) => at > 1, w.sumOf(select))],
  ])('when %s refuses it', async (_, aggregator) => {
    const stage = pipe(
      timed,
      w.windowAll(w.tumbling(10)),
      w.aggregateWindow({ n: w.countOf(), aggregator }),
      w.values(),
    );
    const { values, letters } = await run([use(1, 'x'), use(2, null)], stage);
    expect([values[0].n, letters.length]).toEqual([1, 1]);
  });

  it('in any of several sinks', async () => {
    const raw = [];
    const { letters } = await run([use(1), use(2, '5')], (a) => ({ raw: a, tens: byTens(a) }), {
      sink: undefined,
      sinks: { raw: (value) => raw.push(value), tens() {} },
    });
    expect([raw, letters.length]).toEqual([[use(1)], 1]);
  });
});

describe('with dead letters', () => {
  it('the callbacks between the stages run once for each element', async () => {
    const project = vi.fn((value) => value);
    const stages = pipe(
      timed,
      w.mapValues(project),
      w.dedupe(idOf, 9),
      w.mapValues(project),
      totals(w.tumbling(10)),
    );
    await run([use(1), use(1), use(2)], stages);
    expect(project).toHaveBeenCalledTimes(5);
  });

  it('a pipeline may end itself, or emit at its end', async () => {
    const uses = [use(1), use(2), use(3, '5')];
    expect((await run(uses, pipe(timed, w.values(), take(2)))).results).toEqual([use(1), use(2)]);
    const until = takeWhile(({ value }) => value?.at !== 2, true);
    const counted = await run(uses, pipe(timed, until, totals(w.tumbling(10)), w.values()));
    expect(counted.values).toEqual([{ uses: 2, units: 2 }]);
    expect((await run(uses, pipe(take(3), byTens))).values).toEqual([{ uses: 2, units: 2 }]);
    expect((await run(uses, pipe(last(), byTens))).letters).toMatchObject([{ value: use(3, '5') }]);
  });

  it('null does not reach a callback', async () => {
    const paid = filter(({ units }) => units > 0);
    expect((await run([null, use(1)], pipe(paid, byTens))).letters).toMatchObject([{ value: null }]);
  });

  it('each part of a value that is split stands by itself', async () => {
    const [first, bad] = [use(1), use(90, '5')];
    const both = (a) => merge(a.pipe(mergeAll(), byTens), a.pipe(mergeAll(), timed, w.values()));
    const { results, letters } = await run([[first, bad, use(2), first]], both);
    expect(results.map((result) => result.at ?? result.value.uses)).toEqual([1, 2, 1, 3]);
    expect(letters).toMatchObject([{ value: bad, position: 1 }]);
  });

  it.each([
    [
      'mapValuesAsync',
      pipe(
        w.mapValuesAsync((value) => turn(value)),
        timed,
      ),
      2,
    ],
    ['ingestionTime', w.ingestionTime(), 2],
    ['inTimeOrder', pipe(timed, w.inTimeOrder()), undefined],
  ])('an element is refused after %s', async (_, before, position) => {
    const stages = pipe(before, w.dedupe(idOf, '1h'), totals(w.countWindow(2)), w.values());
    const { values, letters } = await run([use(1), use(2, '5'), use(2), use(50)], stages);
    expect(values[0]).toEqual({ uses: 2, units: 2 });
    expect(letters).toMatchObject([{ value: use(2, '5'), position }]);
  });

  it('a result that is refused is not blamed on the line that fired it', async () => {
    const second = pipe(
      w.mapValuesAsync(async (result) => result),
      w.windowAll(w.tumbling(99)),
      w.aggregateWindow(w.sumOf(({ key }) => key)),
    );
    const { letters } = await run([use(1), use(50)], pipe(timed, totals(w.tumbling(10)), second));
    expect(letters).toMatchObject(Array(2).fill({ value: { key: 'a' }, source: undefined }));
  });

  it('maxAhead goes by the present clock after a refusal', async () => {
    let now = 0;
    const scheduler = { now: () => now, schedule: () => ({ unsubscribe() {} }) };
    const stamp = w.eventTime((use) => use.at, { maxAhead: 10, scheduler });
    const wait = tap(({ units }) => (now += units));
    const { results } = await run([use(1), use(100), use(101, 100)], pipe(wait, stamp, w.values()));
    expect(results.map(({ at }) => at)).toEqual([1, 101]);
  });

  it('an element that is late on two branches is one letter, and counts where it is in time', async () => {
    const branches = (a) =>
      merge(...[10, 20, 100].map((size) => a.pipe(timed, totals(w.tumbling(size)), w.values())));
    const { letters, values } = await run([use(50), use(1)], branches);
    expect(letters).toMatchObject([{ reason: 'late', value: use(1) }]);
    expect(values.map(({ uses }) => uses)).toEqual([1, 1, 2]);
  });

  it('what has a sink of its own goes there', async () => {
    const [lateSink, onLate, onInvalid] = [vi.fn(), vi.fn(), vi.fn()];
    const uses = [use(50), use(1), use('soon')];
    const stamp = w.eventTime((use) => use.at, { onInvalid });
    const stage = w.windowAll(w.tumbling(10));
    expect((await run(uses, pipe(stamp, stage), { lateSink })).letters).toEqual([]);
    expect((await run(uses, pipe(stamp, stage, w.lateSideOutput(onLate)))).letters).toEqual([]);
    expect([lateSink, onLate, onInvalid].map(({ mock }) => mock.calls.length)).toEqual([1, 1, 2]);
  });

  const fail = () => {
    throw new Error('a fault');
  };
  const stage = pipe(timed, w.windowAll(w.tumbling(10)));
  it.each([
    ['map', pipe(map(fail), byTens)],
    ['mapValues', pipe(timed, w.mapValues(fail), totals(w.tumbling(10)))],
    [
      'foldWindow',
      pipe(
        stage,
        w.foldWindow(fail, () => 0),
      ),
    ],
    ['an aggregator of its own', pipe(stage, w.aggregateWindow({ ...w.sumOf(unitsOf), add: fail }))],
    ['processWindow', pipe(stage, w.processWindow(fail))],
    ['keyedProcess', w.keyedProcess(keyOf, { onElement: fail })],
  ])('an error in %s still ends the job', async (_, pipeline) => {
    await expect(run([use(1), use(2)], pipeline)).rejects.toThrow('a fault');
  });
});

describe('a long run of rejected values', () => {
  const withBad = (length, isBad) => range(length).map((at) => use(at, isBad(at) ? '5' : 1));

  it.each([
    [
      'invalid',
      withBad(3000, (at) => at % 50),
      /Nearly all .* source a .* invalid \(value \d+: A value for sumOf/,
    ],
    ['unreadable', jsonLines(Array(1000).fill('a,b')), /source a .* unreadable \(line 1000/],
    ['late', range(1100).map((at) => use(-20 * at)), /source a .* late/],
  ])('stops a job whose input is nearly all %s', async (_, source, message) => {
    await expect(run(source, byTens)).rejects.toThrow(message);
  });

  it('stops a job whose later stage takes nothing', async () => {
    const second = pipe(w.windowAll(w.tumbling(99)), w.aggregateWindow(w.sumOf(({ key }) => key)));
    const stages = pipe(timed, totals(w.tumbling(100), 'first'), second);
    await expect(
      run(
        withBad(3000, () => false),
        stages,
        { maxRejected: 20 },
      ),
    ).rejects.toThrow(/from stage "first"/);
  });

  it('lets bursts pass, and input that is half bad', async () => {
    expect(
      (
        await run(
          withBad(4000, (at) => at % 1200 < 999),
          byTens,
        )
      ).letters,
    ).toHaveLength(3397);
    expect(
      (
        await run(
          withBad(4000, (at) => at % 2),
          byTens,
        )
      ).letters,
    ).toHaveLength(2000);
  });

  it('is counted across runs, loses nothing, and passes with a higher limit or a mended program', async () => {
    const path = join(temporaryFolder(), 'rejected');
    const options = { store: w.memoryStore(), onEnd: 'pause', deadLetters: fileSink(path) };
    const allBad = (length) => withBad(length, () => true);
    await run(allBad(600), byTens, options);
    await expect(run(allBad(1200), byTens, options)).rejects.toThrow('raise maxRejected');
    await run(allBad(1100), byTens, { ...options, maxRejected: Infinity });
    const mended = pipe(
      map((use) => ({ ...use, units: +use.units })),
      byTens,
    );
    const { values } = await run(allBad(1200), mended, { ...options, onEnd: 'finish' });
    expect(values).toEqual(Array(10).fill({ uses: 10, units: 50 }));
    expect(readFileSync(path, 'utf8').trim().split('\n')).toHaveLength(1100);
  });

  it.each([
    [{ maxRejected: 0 }, /maxRejected must be a positive/],
    [{ maxRejected: 5, deadLetters: undefined }, /deadLetters must be given with maxRejected/],
    [{ deadLetters: 'rejected.jsonl' }, /deadLetters must be a function/],
  ])('refuses %o', (options, message) => expect(run([], byTens, options)).rejects.toThrow(message));
});
