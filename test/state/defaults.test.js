import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  catchError,
  concat,
  concatMap,
  defer,
  delay,
  from,
  lastValueFrom,
  map,
  merge,
  mergeMap,
  NEVER,
  of,
  pipe,
  retry,
  share,
  startWith,
  Subject,
  tap,
  throwError,
  toArray,
} from 'rxjs';
import * as w from 'rxjs-windowing';
import { toTransform } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { collect, harness, itself, valueOf } from '../support.js';

const timed = w.eventTime(itself, { outOfOrder: 0 });
const tens = pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values());
const counts = pipe(timed, tens, map(valueOf));
const range = (length) => Array.from({ length }, (_, i) => i);
const all = (results$) => lastValueFrom(results$.pipe(toArray()));
const broken = new Error('broken');
const failAfter = (values) =>
  concat(
    values,
    throwError(() => broken),
  );

function slowStore() {
  const store = w.memoryStore();
  return {
    peek: store.load,
    load: async () => store.load(),
    save: (text) => sleep(5).then(() => store.save(text)),
  };
}

const stores = [
  ['a synchronous store', w.memoryStore],
  ['a slow store', slowStore],
];

describe('with only a store, a section saves', () => {
  it('5 seconds after a change', () => {
    const store = w.memoryStore();
    const { feed } = harness(({ scheduler }) => w.checkpointed(counts, { store, scheduler }));
    [1, { wait: 4999 }].forEach(feed);
    expect(store.load()).toBeUndefined();
    feed({ wait: 1 });
    expect(collect([2], w.checkpointed(counts, { store }))).toEqual([2]);
  });

  it.each(stores)('at an unsubscribe, with %s', async (_, createStore) => {
    const job = w.checkpointed(counts, { store: createStore() });
    concat([1, 2], NEVER).pipe(job).subscribe().unsubscribe();
    expect(await all(of(3).pipe(job))).toEqual([3]);
  });

  it.each(stores)('at an error of its source, for a retry, with %s', async (_, createStore) => {
    const attempts = [failAfter([1, 2, 3, 4, 5]), failAfter([]), from([6, 7, 8, 9])];
    const job = w.checkpointed(counts, { store: createStore() });
    expect(await all(defer(() => attempts.shift()).pipe(job, retry()))).toEqual([9]);
  });

  it('before it passes that error on', async () => {
    const store = slowStore();
    await expect(all(failAfter([1]).pipe(w.checkpointed(counts, { store })))).rejects.toBe(broken);
    expect(w.inspectCheckpoint(store.peek()).stages).toContainEqual(expect.objectContaining({ windows: 1 }));
  });

  it('the calls in flight at that error', async () => {
    const store = w.memoryStore();
    const lookUps = (call) => w.checkpointed(w.mapValuesAsync(call), { store });
    await expect(all(failAfter([1, 2]).pipe(lookUps(() => new Promise(() => {}))))).rejects.toBe(broken);
    expect(await all(of(3).pipe(lookUps(async (n) => 10 * n)))).toEqual([10, 20, 30]);
  });

  it('and its own operators still see that error', () => {
    const section = pipe(
      catchError(() => of(3)),
      counts,
    );
    expect(collect(failAfter([1, 2]), w.checkpointed(section, { store: w.memoryStore() }))).toEqual([3]);
  });

  it('nothing after an error from inside, in the middle of a step', () => {
    const store = w.memoryStore();
    const failing = pipe(
      counts,
      tap(() => {
        throw broken;
      }),
    );
    expect(() => collect([1, 15], w.checkpointed(failing, { store }))).toThrow(broken);
    expect(store.load()).toBeUndefined();
  });

  it('nothing if nothing has changed', () => {
    const store = { load() {}, save: vi.fn() };
    NEVER.pipe(w.checkpointed(counts, { store })).subscribe().unsubscribe();
    expect(() => collect(failAfter([]), w.checkpointed(counts, { store }))).toThrow(broken);
    expect(store.save).not.toHaveBeenCalled();
  });
});

describe('a source that fails loses nothing', () => {
  const hosts = {
    async iterate(source, store, take) {
      for await (const result of w.iterate(source, w.checkpointed(counts, { store }))) take(result);
    },
    toTransform: (source, store, take) =>
      pipeline(source, toTransform(w.checkpointed(counts, { store })), async (results) => {
        for await (const result of results) take(result);
      }),
    toTransformStream: (source, store, take) =>
      ReadableStream.from(source)
        .pipeThrough(w.toTransformStream(w.checkpointed(counts, { store })))
        .pipeTo(new WritableStream({ write: take })),
    runJob: (source, store, sink) =>
      w.runJob({
        sources: { a: { read: () => source, positionOf: itself } },
        pipeline: ({ a }) => counts(a),
        sink,
        store,
      }).done,
  };

  async function* paced(values, error) {
    for (const value of values) yield sleep(1, value);
    await sleep(1);
    if (error) throw error;
  }

  it.each(Object.keys(hosts))('under %s', async (host) => {
    const [store, results] = [slowStore(), []];
    store.load = store.peek;
    const take = (result) => void results.push(result);
    await expect(hosts[host](paced([1, 2, 3, 4, 5], broken), store, take)).rejects.toThrow('broken');
    await hosts[host](paced([6, 7, 8, 9]), store, take);
    expect(results).toEqual([9]);
  });
});

it('replays the results that a failed writer had buffered', async () => {
  const [store, written] = [w.memoryStore(), new Set()];
  const job = w.checkpointed(pipe(timed, tens), { store, positionOf: itself });
  function run(failsAt) {
    const write = ({ window }, _, done) =>
      setTimeout(() => (window.start === failsAt ? done(broken) : (written.add(window.start), done())), 1);
    return pipeline(Readable.from(range(300)), toTransform(job), new Writable({ objectMode: true, write }));
  }
  await expect(run(20)).rejects.toBe(broken);
  await run();
  expect(written.size).toBe(30);
});

describe('a section refuses', () => {
  const later = mergeMap(async (value) => value);
  const near = { leftKey: () => 1, rightKey: () => 1, between: [0, 1] };

  it.each([
    ['before a stage', pipe(later, counts), 'finish'],
    ['after the last stage', pipe(counts, later), 'finish'],
    ['behind a share()', pipe(share(), delay(1), counts), 'finish'],
    ['that still holds elements at a pause', pipe(delay(50), counts), 'pause'],
    [
      'that still holds results at a pause',
      pipe(
        counts,
        concatMap((n) => sleep(50, n)),
      ),
      'pause',
    ],
  ])('an asynchronous operator %s, and saves nothing', async (_, section, onEnd) => {
    const store = w.memoryStore();
    await expect(all(of(1, 2, 15).pipe(w.checkpointed(section, { store, onEnd })))).rejects.toThrow(
      /mapValuesAsync/,
    );
    expect(store.load()).toBeUndefined();
  });

  it('a stream from outside beside a source that is replayed', () => {
    const [store, right] = [w.memoryStore(), new Subject()];
    const joinWith = (side) => w.checkpointed(w.intervalJoin(side, near), { store, positionOf: valueOf });
    expect(() => collect([], joinWith(of(w.stamped(1, 1))))).toThrow(/not one of its sources/);
    const { log } = harness(() => joinWith(right));
    right.next(w.stamped(1, 1));
    expect([log[0].error.message, store.load()]).toEqual([
      expect.stringMatching(/not one of its sources/),
      undefined,
    ]);
  });

  it('a stage that is shared from outside', () => {
    const shared = new Subject().pipe(counts, share());
    const job = w.checkpointed((source) => merge(source, shared), { store: w.memoryStore() });
    expect(() => collect([], job)).toThrow(/shared from outside/);
  });

  it.each([
    ['as it is', itself],
    ['before a share()', share()],
    ['with a first value', startWith('first')],
  ])('no join of two live streams with an eventTime each, %s', (_, after) => {
    const [store, right] = [w.memoryStore(), new Subject()];
    const section = pipe(timed, w.intervalJoin(right.pipe(timed), near), w.values(), after);
    const first = harness(() => w.checkpointed(section, { store }));
    right.next(2);
    first.subscription.unsubscribe();
    const { feed, log } = harness(() => w.checkpointed(section, { store }));
    feed(1);
    expect(log.at(-1)).toEqual({ key: 1, left: 1, right: 2 });
  });
});
