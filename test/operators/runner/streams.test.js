import { getEventListeners } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { finalize, map, pipe, Subject, take, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { fileStore, toTransform } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { itself, temporaryFolder, valueOf } from '../../support.js';
import { inFakeTime, wait } from './fake-time.js';

const counts = pipe(
  w.eventTime(itself),
  w.windowAll(w.tumbling(10)),
  w.aggregateWindow(w.countOf()),
  w.values(),
  map(valueOf),
);
const batches = pipe(w.windowAll(w.batch({ wait: 20 })), w.values(), map(valueOf));

/** A stream of 0, 1, 2, ... that may then fall quiet, and that knows how far it was read. */
function numbers(count, { quiet = false } = {}) {
  const source = new Readable({
    objectMode: true,
    read: () => (source.given < count ? source.push(source.given++) : quiet || source.push(null)),
  });
  return Object.assign(source, { given: 0 });
}

/** Each runs a Node stream through an operator, and hands the results to `take`, which may be slow or throw. */
const adapters = {
  async iterate(source, operator, take, options) {
    for await (const result of w.iterate(source, operator, options)) await take(result);
  },
  toTransform(source, operator, take, options) {
    const write = (result, _, done) => void (async () => take(result))().then(() => done(), done);
    return pipeline(
      source,
      toTransform(operator, options),
      new Writable({ objectMode: true, highWaterMark: 2, write }),
    );
  },
  toTransformStream(source, operator, take, options) {
    const iterator = source[Symbol.asyncIterator]();
    const readable = new ReadableStream({
      pull: (controller) =>
        iterator.next().then(({ done, value }) => (done ? controller.close() : controller.enqueue(value))),
      cancel: () => void source.destroy(),
    });
    return readable
      .pipeThrough(w.toTransformStream(operator, options))
      .pipeTo(new WritableStream({ write: take }));
  },
};

describe.each(Object.entries(adapters))('%s', (_, run) => {
  const stop = new Error('stop');
  const throwStop = () => {
    throw stop;
  };

  it.each([0, 1, 25, 5000])('gives all results of %d elements', async (count) => {
    const results = [];
    await run(numbers(count), counts, (result) => void results.push(result));
    expect(results).toEqual(
      Array.from({ length: Math.ceil(count / 10) }, (_, i) => Math.min(10, count - i * 10)),
    );
  });

  it('reads only as fast as results are taken', async () => {
    const source = numbers(1e9);
    let taken = 0;
    await expect(run(source, counts, () => (++taken < 20 ? sleep(2) : throwStop()))).rejects.toBe(stop);
    expect(source.given).toBeLessThan(300);
  });

  it("gives timers' results while the input is quiet, and then lets go of it", async () => {
    const source = numbers(2, { quiet: true });
    const finalized = vi.fn();
    const take = vi.fn(throwStop);
    await expect(run(source, pipe(batches, finalize(finalized)), take)).rejects.toBe(stop);
    expect(take.mock.calls[0][0]).toEqual([0, 1]);
    await vi.waitFor(() => expect([source.destroyed, finalized.mock.calls.length]).toEqual([true, 1]));
  });

  it("gives the results before an operator's error, and releases the source", async () => {
    const source = numbers(1e9);
    const results = [];
    const failing = pipe(
      tap((n) => n === 35 && throwStop()),
      counts,
    );
    await expect(run(source, failing, (result) => void results.push(result))).rejects.toBe(stop);
    expect(results).toEqual([10, 10, 10]);
    await vi.waitFor(() => expect(source.destroyed).toBe(true));
  });

  it("passes the source's error on, and fires nothing", async () => {
    const source = numbers(3, { quiet: true });
    const [take, finalized] = [vi.fn(), vi.fn()];
    setTimeout(() => source.destroy(stop), 10);
    await expect(run(source, pipe(counts, finalize(finalized)), take)).rejects.toBe(stop);
    expect([take.mock.calls.length, finalized.mock.calls.length]).toEqual([0, 1]);
  });

  it.each([
    ['later', () => AbortSignal.timeout(10)],
    ['already', () => AbortSignal.abort()],
  ])('stops on a signal that aborts %s', async (_, signalOf) => {
    const source = numbers(3, { quiet: true });
    const take = vi.fn();
    await expect(run(source, counts, take, { signal: signalOf() })).rejects.toThrow(/abort/i);
    await vi.waitFor(() => expect([source.destroyed, take.mock.calls.length]).toEqual([true, 0]));
  });

  it('leaves no listener on its signal', async () => {
    const { signal } = new AbortController();
    await run(numbers(3), counts, vi.fn(), { signal });
    await vi.waitFor(() => expect(getEventListeners(signal, 'abort')).toEqual([]));
  });

  it('ends when the operator does', async () => {
    const take1 = vi.fn();
    await run(numbers(100), pipe(counts, take(1)), take1);
    expect(take1).toHaveBeenCalledOnce();
  });

  it('does not take a slow reader for a silent source', async () => {
    const results = [];
    const idling = pipe(
      w.eventTime(itself, { idleAfter: 50 }),
      w.windowAll(w.tumbling(10)),
      w.aggregateWindow(w.countOf()),
      w.values(),
    );
    await inFakeTime(() => run(numbers(60), idling, (result) => (results.push(result.value), wait(80))));
    expect(results).toEqual([10, 10, 10, 10, 10, 10]);
  });

  it('reads nothing while a store loads, and waits for its last save', async () => {
    const source = numbers(1000);
    const store = {
      load: () => sleep(30).then(() => void (store.givenAtLoad = source.given)),
      save: () => sleep(10).then(() => void (store.saved = true)),
    };
    await run(source, w.checkpointed(counts, { store }), vi.fn());
    expect([store.givenAtLoad < 50, store.saved]).toEqual([true, true]);
  });
});

describe('iterate', () => {
  it('closes a generator on break, and lets timers run beside an endless one', async () => {
    let closed = false;
    function* endless() {
      try {
        for (;;) yield 1;
      } finally {
        closed = true;
      }
    }
    let timerRan = false;
    setTimeout(() => (timerRan = true));
    for await (const result of w.iterate(endless(), pipe(w.windowAll(w.countWindow(1e4)), w.values())))
      if (timerRan && result) break;
    expect(closed).toBe(true);
  });

  it('cancels a quiet ReadableStream on return', async () => {
    const cancel = vi.fn();
    const results = w.iterate(new ReadableStream({ cancel }), itself);
    const pending = results.next();
    await results.return();
    expect([(await pending).done, cancel.mock.calls.length]).toEqual([true, 1]);
  });

  it('saves no snapshot whose results have not been handled', async () => {
    const store = w.memoryStore();
    const on = new Subject();
    const section = w.checkpointed(counts, { store, on, positionOf: itself });
    const positions = [];
    for await (const count of w.iterate(
      [1, 2, 10],
      pipe(
        section,
        tap(() => on.next()),
      ),
    )) {
      await sleep(5);
      positions.push([count, await w.savedPosition(store)]);
    }
    expect(positions[0]).toEqual([2, undefined]);
    expect(await w.savedPosition(store)).toBe(10);
  });

  it('refuses what is no source', () =>
    expect(() => w.iterate(5, itself)).toThrow(/source of iterate must be/));
});

describe('toTransform', () => {
  it('is a Transform, and unsubscribes when destroyed', () => {
    const finalized = vi.fn();
    const transform = toTransform(finalize(finalized));
    transform.destroy();
    expect([transform instanceof Transform, finalized.mock.calls.length]).toEqual([true, 1]);
  });

  it('can be read with for await', async () =>
    expect(await numbers(25).pipe(toTransform(counts)).toArray()).toEqual([10, 10, 5]));

  it('refuses a null result, which would end the stream', () =>
    expect(pipeline(numbers(1), toTransform(map(() => null)), new PassThrough())).rejects.toThrow(/null/));
});

describe('fileStore', () => {
  it('saves, loads and clears', async () => {
    const root = temporaryFolder();
    const store = fileStore(join(root, 'new', 'state'));
    expect(await store.load()).toBeUndefined();
    await Promise.all([store.save('one'), store.save('two')]);
    expect([await store.load(), readdirSync(join(root, 'new'))]).toEqual(['two', ['state']]);
    await store.clear();
    expect(await store.load()).toBeUndefined();
  });

  it('keeps the last good snapshot when a save fails', async () => {
    const path = join(temporaryFolder(), 'state');
    const store = fileStore(path);
    await store.save('good');
    mkdirSync(`${path}.tmp`);
    await expect(store.save('bad')).rejects.toThrow(/EISDIR/);
    expect(await store.load()).toBe('good');
  });
});
