import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { from, lastValueFrom, NEVER, pipe, tap, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileSink, runJob } from 'rxjs-windowing/node';
import { expect, it } from 'vitest';
import { seededRandom, temporaryFolder } from '../../../support.js';

const timed = w.eventTime((row) => row.at, { outOfOrder: 5 });
const keyOf = (row) => row.key;
const keys = { leftKey: keyOf, rightKey: keyOf };
const lookUp = (id) =>
  w.mapValuesAsync((row) => (row.at % 3 ? Promise.resolve(row) : turn(row)), { concurrency: 4, id });
const merged = (...sources) => w.mergeTimed(sources.map(timed));
const countIn = (assigner) => pipe(w.keyedWindow(keyOf, assigner), w.aggregateWindow(w.countOf()));

const pipelines = {
  'sliding windows': ({ a, b, c }) => merged(a, b, c).pipe(lookUp(), countIn(w.sliding(40, 10))),
  sessions: ({ a, b, c }) =>
    merged(a, b, c).pipe(
      w.flushOn(NEVER),
      countIn(w.session(4)),
      lookUp(),
      w.mapValues(({ key, window, value }) => [key, window, value]),
    ),
  'two joins': ({ a, b, c }) =>
    a.pipe(
      timed,
      w.intervalJoin(b.pipe(timed), { ...keys, between: [0, 9], type: 'left' }),
      w.windowJoin(c.pipe(timed), { ...keys, window: w.tumbling(20) }),
    ),
  'look-ups before a join': ({ a, b, c }) =>
    a.pipe(
      lookUp('left'),
      timed,
      w.intervalJoin(merged(b, c).pipe(lookUp('right')), { ...keys, between: [-5, 5], type: 'outer' }),
    ),
  'an as-of join': ({ a, b, c }) => merged(a, b).pipe(w.asOfJoin(c.pipe(timed), keys), w.inTimeOrder()),
  'one source in two branches': ({ a, b, c }) =>
    w.mergeTimed([merged(a, b).pipe(countIn(w.tumbling(10))), merged(a, c).pipe(countIn(w.tumbling(30)))]),
};

it.each(Object.keys(pipelines))('with %s, stops, pauses and failures change no result', async (name) => {
  const random = seededRandom(7);
  const rows = (length, step) =>
    Array.from({ length }, (_, i) => ({
      key: Math.floor(random() * 3),
      at: i * step + Math.floor(random() * 5),
      id: `${step}.${i}`,
    }));
  const sources = { a: rows(200, 2), b: rows(40, 7), c: rows(150, 3) };
  const through = (inputs, operator) =>
    Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, operator(input)]));
  const pipeline = (inputs) => pipelines[name](inputs).pipe(w.values());
  const path = join(temporaryFolder(), 'output');
  const store = w.memoryStore();

  const endings = new Set();
  for (let state; state !== 'finished';) {
    let left = Math.ceil(random() * 60);
    const fails = random() < 0.5;
    const interrupt = tap(() => {
      if (--left) return;
      if (fails) throw new Error('Crash');
      void job.stop();
    });
    const onEnd = random() < 0.5 ? 'pause' : 'finish';
    const job = runJob({
      sources,
      pipeline: (inputs) => pipeline(through(inputs, interrupt)),
      sink: fileSink(path),
      store,
      every: 1,
      onEnd,
    });
    await job.done.catch((error) => expect(error.message).toMatch(/Crash/));
    state = job.status().state;
    endings.add(state);
  }

  // Plain RxJS, with no job and no checkpoint.
  const expected = await lastValueFrom(pipeline(through(sources, from)).pipe(toArray()));
  expect(expected.length).toBeGreaterThan(50);
  expect(readFileSync(path, 'utf8').trim().split('\n').sort()).toEqual(
    expected.map((result) => JSON.stringify(result)).sort(),
  );
  expect([...endings].sort()).toEqual(['failed', 'finished', 'stopped']);
});
