// What must hold in every host that a pipeline can run in.
import { createReadStream, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Server } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import * as rx from 'rxjs';
import * as w from 'rxjs-windowing';
import { play } from 'rxjs-windowing/marbles';
import { fileSink, fileStore, toTransform } from 'rxjs-windowing/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { itself, resultsOf, temporaryFolder, valueOf } from '../../support.js';
import { inFakeTime, wait } from './fake-time.js';

const range = (length, from = 0) => Array.from({ length }, (_, i) => from + i);
const pairs = () => rx.pipe(w.windowAll(w.countWindow(2)), w.values(), rx.map(valueOf));
const byTens = () =>
  rx.pipe(w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values(), rx.map(valueOf));
const byIndex = (_, index) => index;
const byHand = (source) =>
  new rx.Observable((out) =>
    source.subscribe({
      next: (v) => out.next(v),
      error: (e) => out.error(e),
      complete: () => out.complete(),
    }),
  );

async function all(iterable) {
  const results = [];
  for await (const result of iterable) results.push(result);
  return results;
}

async function inJob(values, operator, options) {
  const results = [];
  await w.runJob({
    sources: { values },
    pipeline: ({ values }) => operator(values),
    sink: (result) => void results.push(result),
    ...options,
  }).done;
  return results;
}

const section = (operator, options) =>
  w.checkpointed(operator, { store: w.memoryStore(), positionOf: byIndex, ...options });

const SAVING_HOSTS = {
  runJob: inJob,
  checkpointed: (values, operator, options) =>
    rx.lastValueFrom(rx.from(values).pipe(section(operator, options), rx.toArray())),
  'checkpointed under iterate': (values, operator, options) =>
    all(w.iterate(values, section(operator, options))),
};

const HOSTS = {
  ...SAVING_HOSTS,
  iterate: (values, operator) => all(w.iterate(values, operator)),
  toTransform: (values, operator) => Readable.from(values).pipe(toTransform(operator)).toArray(),
};

describe.each(Object.entries(SAVING_HOSTS))('%s', (_, run) => {
  it.each([
    ['share', rx.share()],
    ['an operator made by new Observable', byHand],
  ])('refuses a pause while a delay before %s holds elements', async (_, between) => {
    const store = w.memoryStore();
    const paused = run(range(6, 1), rx.pipe(rx.delay(50), between, pairs()), { store, onEnd: 'pause' });
    await expect(paused).rejects.toThrow(/asynchronous operator/);
    expect(await w.savedPosition(store)).toBeUndefined();
  });

  it.each([
    ['debounceTime before a stage', rx.pipe(rx.debounceTime(5000), pairs())],
    ['bufferTime between two', rx.pipe(pairs(), rx.bufferTime(5000), w.windowAll(w.countWindow(9)))],
    ['bufferCount after the last', rx.pipe(pairs(), rx.bufferCount(2))],
  ])('refuses a pause while %s holds elements', async (_, operator) => {
    const store = w.memoryStore();
    await expect(run(range(6), operator, { store, onEnd: 'pause' })).rejects.toThrow(/holds elements/);
    expect(await w.savedPosition(store)).toBeUndefined();
  });

  it('pauses while a bufferCount is empty', async () => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    expect(await run(range(4), rx.pipe(pairs(), rx.bufferCount(2)), options)).toHaveLength(1);
  });

  it('refuses a pause while one branch of a share holds elements', async () => {
    const twoWays = rx.connect((shared) =>
      rx.merge(shared.pipe(w.windowAll(w.countWindow(3))), shared.pipe(rx.delay(50), pairs())),
    );
    await expect(run(range(6), twoWays, { store: w.memoryStore(), onEnd: 'pause' })).rejects.toThrow(
      /asynchronous operator/,
    );
  });

  it.each([
    ['share', rx.share()],
    ['an operator made by new Observable', byHand],
  ])('saves the stages on both sides of %s', async (_, between) => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    const operator = rx.pipe(
      pairs(),
      between,
      w.windowAll(w.countWindow(2), { id: 'second' }),
      w.values(),
      rx.map(valueOf),
    );
    expect(await run([1, 2, 3], operator, options)).toEqual([]);
    expect(await run([1, 2, 3, 4], operator, options)).toEqual([
      [
        [1, 2],
        [3, 4],
      ],
    ]);
  });

  it.each([
    ['switchMap', rx.switchMap((n) => rx.concat([n], rx.NEVER).pipe(pairs()))],
    ['groupBy', rx.pipe(rx.groupBy(itself), rx.mergeMap(pairs()))],
  ])('refuses a stage under %s, with a share after it', (_, later) =>
    expect(run([1, 2], rx.pipe(later, rx.share()), { store: w.memoryStore() })).rejects.toThrow(
      /subscribes later/,
    ),
  );

  it('saves a stage that is applied in a defer, with a share after it', async () => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    const deferred = (source) => rx.defer(() => source.pipe(pairs())).pipe(rx.share());
    await run([1], deferred, options);
    expect(await run([1, 2], deferred, options)).toEqual([[1, 2]]);
  });

  it('waits for the promise of an onInvalid before it saves', async () => {
    const order = [];
    const store = { load() {}, save: () => void order.push('saved') };
    const onInvalid = () => sleep(30).then(() => order.push('set aside'));
    await run([1, 'never', 2], rx.pipe(w.eventTime(itself, { onInvalid }), byTens()), { store });
    expect(order).toEqual(['set aside', 'saved']);
  });

  it('fails, and saves nothing, if the promise of a late sink rejects', async () => {
    const store = w.memoryStore();
    const stage = rx.pipe(
      w.eventTime(itself),
      w.windowAll(w.tumbling(10)),
      w.lateSideOutput(() => Promise.reject(new Error('full'))),
    );
    await expect(run([50, 1], stage, { store })).rejects.toThrow('full');
    expect(store.load()).toBeUndefined();
  });
});

describe.each(Object.entries(HOSTS))('%s', (_, run) => {
  const inner = (n) =>
    resultsOf([n, n + 10, n + 20], w.eventTime(itself), w.windowAll(w.tumbling(10))).length;

  it.each([
    ['processWindow', [w.processWindow(({ key }) => [inner(key)]), w.values()]],
    [
      'tap',
      [
        w.values(),
        rx.map(({ key }) => ({ key })),
        rx.tap((result) => (result.n = inner(result.key))),
        rx.map(({ n }) => n),
      ],
    ],
  ])('leaves a pipeline alone that is subscribed to in a callback of %s', async (_, rest) => {
    const operator = rx.pipe(
      w.eventTime(() => 0),
      w.keyedWindow(itself, w.tumbling(10)),
      ...rest,
    );
    expect(await run(range(3000), operator)).toEqual(Array(3000).fill(3));
  });
});

describe('a join with idleAfter', () => {
  it.each([
    ['share', rx.share()],
    ['an operator made by new Observable', byHand],
  ])('fires in a silence across %s, as it does without', (_, between) => {
    const transcript = (between) => {
      const timed = (source) => source.pipe(w.eventTime(itself), between);
      const right = rx.concat([2], rx.NEVER);
      const options = { leftKey: () => 'k', rightKey: () => 'k', window: w.tumbling(10), idleAfter: 20 };
      return `${play('1 +100', (left) => timed(left).pipe(w.windowJoin(timed(right), options), w.values()))}`;
    };
    expect(transcript(itself)).toMatch(/->/);
    expect(transcript(between)).toBe(transcript(itself));
  });
});

describe('RxJS', () => {
  it('links each subscriber to the next by destination, by which a stage under groupBy finds its host', () => {
    let first;
    const last = new rx.Subscriber();
    const inner = new rx.Observable((subscriber) => void (first = subscriber));
    rx.of(1)
      .pipe(
        rx.mergeMap(() => inner.pipe(rx.map(itself))),
        rx.filter(itself),
      )
      .subscribe(last);
    const chain = [];
    for (let link = first; link; link = link.destination) chain.push(link);
    expect(chain).toContain(last);
  });
});

describe('a job’s sources', () => {
  const count = rx.pipe(
    w.windowAll(w.countWindow(1e9)),
    w.aggregateWindow(w.countOf()),
    w.values(),
    rx.map(valueOf),
  );

  it.each([200, 200_000])('may be a readline interface, of %i lines, with a store', async (lines) => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'input'), 'line\n'.repeat(lines));
    const reader = createInterface({ input: createReadStream(join(folder, 'input')) });
    expect(await inJob(reader, count, { store: fileStore(join(folder, 'state')) })).toEqual([lines]);
  });

  it.each([
    ['all new', range(5, 100)],
    ['one changed', [0, 1, 9, 3, 4]],
    ['one put in front', [-1, 0, 1, 2, 3]],
  ])('are refused if an iterable gives other values at the next run: %s', async (_, next) => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    await inJob(range(3), pairs(), options);
    await expect(inJob(next, pairs(), options)).rejects.toThrow(
      /source values: Its first 3 values are not those.*positionOf/,
    );
    expect(await inJob(range(4), pairs(), options)).toEqual([[2, 3]]);
  });

  it('may change their values once those have been read', async () => {
    const options = { store: w.memoryStore(), onEnd: 'pause' };
    const operator = rx.pipe(
      rx.tap((row) => (row.seen = Math.random())),
      rx.map(({ n }) => n),
      pairs(),
    );
    await inJob([{ n: 1 }], operator, options);
    expect(await inJob([{ n: 1 }, { n: 2 }], operator, options)).toEqual([[1, 2]]);
  });

  describe('are not silent while they connect', () => {
    const backlog = (after = -1) => range(300).filter((time) => time > after);
    const idling = () => rx.pipe(w.eventTime(itself, { idleAfter: '1s' }), byTens());
    async function* slowly(after) {
      await wait(3000);
      yield* backlog(after);
    }

    it.each([
      ['by a promise', (after) => wait(60_000).then(() => backlog(after))],
      ['in a generator', slowly],
    ])('%s, after a restore', async (_, read) => {
      const store = w.memoryStore();
      await inFakeTime(() =>
        inJob({ read: () => range(5), positionOf: itself }, idling(), { store, onEnd: 'pause' }),
      );
      expect(await inFakeTime(() => inJob({ read, positionOf: itself }, idling(), { store }))).toEqual(
        Array(30).fill(10),
      );
    });

    it('beside another that has begun', async () => {
      const results = [];
      const pipeline = ({ a, b }) =>
        w.mergeTimed([a, b].map(w.eventTime(itself)), { idleAfter: '1s' }).pipe(byTens());
      await inFakeTime(
        () =>
          w.runJob({ sources: { a: slowly(), b: backlog() }, pipeline, sink: (n) => void results.push(n) })
            .done,
      );
      expect(results).toEqual(Array(30).fill(20));
    });

    it('but one that never speaks is let go in the end', async () => {
      vi.useFakeTimers();
      onTestFinished(() => vi.useRealTimers());
      const results = [];
      const pipeline = ({ a, b }) =>
        w.mergeTimed([a, b].map(w.eventTime(itself)), { idleAfter: '1s' }).pipe(byTens());
      const job = w.runJob({
        sources: { a: new PassThrough(), b: backlog() },
        pipeline,
        sink: (n) => void results.push(n),
      });
      await vi.advanceTimersByTimeAsync(12_000);
      expect(results).toHaveLength(29);
      await job.stop();
    });
  });

  it('are aborted by a stop while they wait, which waits for their finally', async () => {
    const events = [];
    async function* read(_, { signal }) {
      try {
        yield 1;
        events.push('waiting');
        await sleep(1e6, undefined, { signal });
      } finally {
        await turn();
        events.push(`released, aborted: ${signal.aborted}`);
      }
    }
    const job = w.runJob({ sources: { a: { read, positionOf: itself } }, pipeline: ({ a }) => a, sink() {} });
    await vi.waitUntil(() => events.length, 60_000);
    await job.stop();
    expect(events).toEqual(['waiting', 'released, aborted: true']);
  });

  it('are read in turn while they are equally far, also after a restart', async () => {
    const order = async (a, b, store) => {
      const seen = [];
      const sources = { a: range(a).map((n) => `a${n}`), b: range(b).map((n) => `b${n}`) };
      await w.runJob({
        sources,
        pipeline: ({ a, b }) => rx.merge(a, b),
        sink: (v) => void seen.push(v),
        store,
        onEnd: 'pause',
      }).done;
      return seen.join(' ');
    };
    const store = w.memoryStore();
    expect(await order(3, 1, store)).toBe('a0 b0 a1 a2');
    expect(await order(5, 5, store)).toBe('b1 b2 a3 b3 a4 b4');
  });
});

describe('a slow reader', () => {
  const keys = range(5000);
  const firing = [...keys.map((key) => w.stamped(key, 1)), w.watermark(9), w.stamped(-1, 11)];
  const byKey = () => rx.pipe(w.keyedWindow(itself, w.tumbling(10)), w.aggregateWindow(w.countOf()));

  it('lets the last stage go on before those that feed it, so that results do not pile up between them', async () => {
    let [made, taken, most] = [0, 0, 0];
    const first = w.keyedProcess(itself, {
      onElement: (key, context) => context.setTimer('event', key),
      onTimer: () => [made++],
    });
    // Each result of the first stage fires 2,000 windows of the second.
    const spread = rx.mergeMap((n) =>
      w.isStamped(n)
        ? [...range(2000).map((key) => w.stamped(key, 10 * n.value)), w.watermark(10 * n.value + 9)]
        : [],
    );
    const input = [...range(20, 1).map((key) => w.stamped(key, 0)), w.watermark(100)];
    for await (const { value } of w.iterate(input, rx.pipe(first, spread, byKey(), w.values()))) {
      taken += value;
      most = Math.max(most, made - taken / 2000);
    }
    expect([taken, most <= 2]).toEqual([40_000, true]);
  });

  it('gets no snapshot from the middle of a step that waits for it', async () => {
    const [on, texts] = [new rx.Subject(), []];
    const store = { load() {}, save: (text) => void texts.push(text) };
    const results = w.iterate(firing, rx.pipe(section(byKey(), { store, on }), w.values()));
    for await (const { key } of results) if (key % 500 === 0) on.next();
    const open = texts.map((text) => w.inspectCheckpoint(text).stages[0].windows);
    expect(open.filter((windows) => windows > 1)).toEqual([]);
    expect(open.length).toBeGreaterThan(1);
  });

  it('gets none either when it is idle, and the step has yet to go on', async () => {
    const [on, texts] = [new rx.Subject(), []];
    const store = { load() {}, save: (text) => void texts.push(text) };
    // The results that were kept back for the reader ask for saves, and never reach it.
    const fewResults = rx.pipe(
      section(byKey(), { store, on }),
      w.values(),
      rx.tap(() => on.next()),
      rx.filter(({ key }) => key % 2500 === 0),
    );
    const taken = [];
    for await (const { key } of w.iterate(firing, fewResults)) taken.push(key);
    const open = texts.map((text) => w.inspectCheckpoint(text).stages[0].windows);
    expect([taken, open.filter((windows) => windows > 1)]).toEqual([[0, 2500], []]);
    expect(open.length).toBeGreaterThan(1);
  });

  it('that leaves in the middle of a step loses no result of it', async () => {
    const store = w.memoryStore();
    const job = rx.pipe(section(byKey(), { store }), w.values());
    const seen = new Set();
    for await (const { key } of w.iterate(firing, job)) if (seen.add(key).size === 10) break;
    for await (const { key } of w.iterate(firing, job)) seen.add(key);
    expect(seen.size).toBe(5001);
  });
});

describe('a fileStore', () => {
  const flip = (text) =>
    Buffer.from(Buffer.from(text, 'latin1').map((byte) => byte ^ 0x55)).toString('latin1');
  const methodsAround = ({ load, save }) => ({
    load: async () => ((text) => text && flip(text))(await load()),
    save: (text) => save(flip(text)),
  });

  it.each([
    ['in a copy', (store) => ({ ...store, ...methodsAround(store) })],
    ['in place', (store) => Object.assign(store, methodsAround(store))],
    ['in an heir', (store) => Object.assign(Object.create(store), methodsAround(store))],
    [
      'in a proxy',
      (store) => new Proxy(store, { get: (_, name) => methodsAround(store)[name] ?? store[name] }),
    ],
  ])('is never bypassed by a program that encrypts it %s', async (_, wrap) => {
    const folder = temporaryFolder();
    const options = { store: wrap(fileStore(join(folder, 'state'))), onEnd: 'pause', every: 1 };
    async function* secrets(count) {
      for (const n of range(count)) yield sleep(2, `secret ${n}`);
    }
    const keeping = rx.pipe(w.keyedWindow(itself, w.countWindow(2)), w.values());
    await inJob(secrets(20), keeping, options);
    await inJob(secrets(40), keeping, options);
    for (const name of readdirSync(folder))
      expect(readFileSync(join(folder, name), 'utf8')).not.toMatch(/secret|rxjs/);
    expect(await w.savedPosition(options.store)).toBe(40);
  });

  it('is refused with both pairs of methods, as one might bypass the other', () =>
    expect(() => w.checkpointed(itself, { store: { ...w.memoryStore(), read() {}, replace() {} } })).toThrow(
      /store must be/,
    ));

  it.runIf(process.platform === 'linux')(
    'is refused where it cannot be locked, as is a fileSink',
    async () => {
      const folder = temporaryFolder();
      const listen = vi.spyOn(Server.prototype, 'listen').mockImplementation(function () {
        this.emit('error', Object.assign(new Error('not here'), { code: 'EINVAL' }));
      });
      onTestFinished(() => listen.mockRestore());
      await expect(inJob([1], itself, { store: fileStore(join(folder, 'state')) })).rejects.toThrow(
        /cannot be locked.*not here/,
      );
      await expect(inJob([1], itself, { sink: fileSink(join(folder, 'out')) })).rejects.toThrow(
        /cannot be locked/,
      );
    },
  );
});
