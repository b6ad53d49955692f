import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { config, groupBy, map, mergeMap, pipe, retry, share, Subject, take, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { inFakeTime, wait } from '../operators/runner/fake-time.js';
import { anySteps, byKey, collect, harness, int, itself, property, resultsIn, valueOf } from '../support.js';
import { checkpointRun, runAndSave } from './support.js';

const count = w.aggregateWindow(w.countOf());
const running = pipe(
  w.windowAll(w.globalWindow()),
  w.withTrigger(w.countTrigger(1)),
  count,
  w.values(),
  map(valueOf),
);
const perKey = pipe(
  w.eventTime((e) => e.time),
  byKey(w.tumbling(10)),
  count,
  w.values(),
  map(({ key }) => key),
);
const events = [...'abc']
  .map((key, time) => ({ key, time }))
  .concat({ key: 'd', time: 15 }, { key: 'e', time: 25 });
const positionOf = (event) => event.time;

function slowStore({ load = 0, save = 20 } = {}) {
  const store = w.memoryStore();
  return {
    peek: store.load,
    load: () => (load ? sleep(load).then(store.load) : store.load()),
    save: (text) => sleep(save).then(() => store.save(text)),
  };
}

async function all(iterable) {
  const results = [];
  for await (const result of iterable) results.push(result);
  return results;
}

describe('a save that was asked for', () => {
  it.each(['break', 'abort'])('is done when a loop has exited by %s, and loses no result', async (how) => {
    const [store, on, controller] = [slowStore(), new Subject(), new AbortController()];
    const job = w.checkpointed(perKey, { store, on, positionOf });
    const first = [];
    try {
      for await (const key of w.iterate(events, job, { signal: controller.signal })) {
        if (first.push(key) < 2) continue;
        on.next();
        if (how === 'break') break;
        controller.abort();
      }
    } catch (error) {
      expect(error.name).toBe('AbortError');
    }
    expect(w.inspectCheckpoint(store.peek()).positions).toEqual({ input: 15 });
    // The loop may have left by a throw, so the result that it had in hand comes again.
    expect([first, await all(w.iterate(events, job))]).toEqual([
      ['a', 'b'],
      ['b', 'c', 'd', 'e'],
    ]);
  });

  it("holds the rest of a step when a result's handler unsubscribes", () => {
    const [store, on] = [w.memoryStore(), new Subject()];
    const job = w.checkpointed(perKey, { store, on, positionOf });
    expect(
      collect(
        events,
        job,
        tap(() => on.next()),
        take(1),
      ),
    ).toEqual(['a']);
    expect(collect(events, job)).toEqual(['b', 'c', 'd', 'e']);
    expect(collect(events, job)).toEqual([]);
  });

  it('is made after an unsubscribe while the store loads', async () => {
    const store = slowStore({ load: 20 });
    expect(runAndSave(() => running, ['a', 'b'], { store }).log).toEqual([]);
    expect(await all(w.iterate(['c'], w.checkpointed(running, { store })))).toEqual([1, 2, 3]);
  });

  it('is never overtaken by a later load', async () => {
    const options = { store: slowStore(), log: [] };
    runAndSave(() => running, ['a', 'save', 'a'], options);
    checkpointRun(() => running, options).feed('a');
    await vi.waitFor(() => expect(options.log).toEqual([1, 2, 3]));
  });

  it('is reported as an unhandled error if it fails after an unsubscribe', async () => {
    config.onUnhandledError = vi.fn();
    onTestFinished(() => (config.onUnhandledError = null));
    runAndSave(() => running, ['a'], { store: { load() {}, save: () => Promise.reject(new Error('full')) } });
    await vi.waitFor(() =>
      expect(config.onUnhandledError).toHaveBeenCalledExactlyOnceWith(new Error('full')),
    );
  });

  it('is reported if it hangs', () => {
    const onError = vi.fn();
    const { feed } = checkpointRun(() => running, {
      store: { load() {}, save: () => new Promise(() => {}) },
      onError,
    });
    ['save', { wait: 29_999 }].forEach(feed);
    expect(onError).not.toHaveBeenCalled();
    feed({ wait: 1 });
    expect(onError.mock.calls[0][0].message).toMatch(/has not finished after 30 s/);
  });
});

describe('an unsubscribe', () => {
  it.each([
    ['a synchronous store', w.memoryStore],
    ['a slow one', () => slowStore({ load: 5 })],
  ])('carries the state from mount to mount, with %s', async (_, createStore) => {
    const options = { store: createStore(), log: [] };
    for (const steps of [[], ['a'], [], ['b', 'c']]) {
      const { feed, subscription } = checkpointRun(() => running, options);
      steps.forEach(feed);
      subscription.unsubscribe();
    }
    checkpointRun(() => running, options).feed('d');
    await vi.waitFor(() => expect(options.log).toEqual([1, 2, 3, 4]));
  });

  it('saves nothing with saveOnUnsubscribe: false', () => {
    const store = w.memoryStore();
    const { feed, subscription } = checkpointRun(() => running, { store, saveOnUnsubscribe: false });
    feed('a');
    subscription.unsubscribe();
    expect(store.load()).toBeUndefined();
  });
});

describe('a replay', () => {
  const fours = () => pipe(w.windowAll(w.countWindow(4)), w.values(), map(valueOf));

  it('skips a flush that came before the first element', () => {
    const options = { store: w.memoryStore(), positionOf: (_, index) => index };
    runAndSave(fours, [w.flush(), 'a', 'b'], options);
    expect(runAndSave(fours, [w.flush(), ...'abcd'], options).log).toEqual([[...'abcd']]);
  });

  it('skips the flushes that came after the last element, and no others', () => {
    const options = { store: w.memoryStore(), positionOf: (_, index) => index, onEnd: 'pause' };
    const job = w.checkpointed(
      pipe(w.inTimeOrder(), w.windowAll(w.tumbling(10)), w.values(), map(valueOf)),
      options,
    );
    const first = [w.stamped('a', 1), w.flush(), w.watermark(5)];
    expect([collect(first, job), collect(first, job)]).toEqual([[], []]);
    const second = [...first, w.stamped('b', 6), w.watermark(8)];
    expect(collect(second, job)).toEqual([]);
    expect(collect([...second, w.flush()], job)).toEqual([['a', 'b']]);
  });

  it('from the start, after a pause anywhere, changes no result', () => {
    const build = () =>
      pipe(
        w.inTimeOrder({ onLate() {} }),
        byKey(w.tumbling(10)),
        w.lateSideOutput(() => {}),
        w.values(),
      );
    property(anySteps(), fc.array(int(0, 70), { maxLength: 4 }), (steps, cuts) => {
      const input = steps.map((step) => (step.wait ? w.flush({ keep: step.wait > 5 }) : step));
      const options = { store: w.memoryStore(), positionOf: (_, index) => index };
      const runUpTo = (end, onEnd) =>
        collect(input.slice(0, end), w.checkpointed(build(), { ...options, onEnd }));
      const paused = cuts.sort((a, b) => a - b).flatMap((cut) => runUpTo(cut, 'pause'));
      expect([...paused, ...runUpTo(Infinity, 'finish')]).toEqual(collect(input, build()));
    });
  });

  it('takes a new flush from a source that seeks', () => {
    const options = { store: w.memoryStore(), positionOf: itself };
    runAndSave(fours, [w.flush(), 'a', 'b'], options);
    expect(runAndSave(fours, [w.flush(), ...'cdef'], options).log).toEqual([[...'ab'], [...'cdef']]);
  });

  it.each([
    ['8', '9', '10', '11'],
    ['line-8', 'line-9', 'line-10', 'line-11'],
    ['5-8', '5-9', '5-10', '10-0'],
    ['10:00:01.1', '10:00:01.25', '10:00:01.5', '10:00:02'],
  ])('orders the positions %s, %s, %s, %s', (...positions) => {
    const options = { store: w.memoryStore(), positionOf: itself };
    runAndSave(fours, positions.slice(0, 2), options);
    expect(runAndSave(fours, positions.slice(1), options).log).toEqual([positions]);
  });
});

describe('what belongs to a section', () => {
  it('reaches a stage that subscribes later: a slow reader is no silence', async () => {
    const late = [];
    const perDevice = pipe(
      groupBy((time) => time % 2),
      mergeMap(
        pipe(
          w.eventTime(itself, { idleAfter: 20 }),
          w.windowAll(w.tumbling(20)),
          w.lateSideOutput((e) => late.push(e)),
          count,
          w.values(),
        ),
      ),
    );
    let total = 0;
    await inFakeTime(async () => {
      for await (const { value } of w.iterate(Array(100).keys(), perDevice)) total += await wait(80, value);
    });
    expect([total, late]).toEqual([100, []]);
  });

  it('reaches a section that a retry subscribes later: a result in hand is not counted as delivered', async () => {
    const [store, on] = [w.memoryStore(), new Subject()];
    let loads = 0;
    const flaky = {
      load: () => (loads++ ? store.load() : Promise.reject(new Error('once'))),
      save: store.save,
    };
    const job = pipe(w.checkpointed(perKey, { store: flaky, every: 1, on, positionOf }), retry({ delay: 1 }));
    const paced = async function* () {
      await vi.waitFor(() => expect(loads).toBe(2));
      yield* events;
    };
    for await (const key of w.iterate(paced(), job)) {
      expect(await sleep(20, key)).toBe('a');
      break;
    }
    expect(await all(w.iterate(events, job))).toEqual([...'abcde']);
  });

  it("does not leak into a sink's own pipeline", () => {
    const [late, outside] = [new Subject(), []];
    late
      .pipe(groupBy(valueOf), mergeMap(w.windowAll(w.countWindow(1))), w.values())
      .subscribe((r) => outside.push(r));
    const section = () => pipe(w.windowAll(w.tumbling(10)), w.lateSideOutput(late));
    const { log } = runAndSave(section, [w.watermark(9), w.stamped('a', 1)], { store: w.memoryStore() });
    expect([log, outside.length]).toEqual([[w.watermark(9)], 1]);
  });

  it('is the same whether or not a shared input was subscribed to before', () => {
    const saved = [false, true].map((before) => {
      const right = new Subject().pipe(w.eventTime(itself), share());
      if (before) right.subscribe();
      const store = w.memoryStore();
      runAndSave(
        () => w.intervalJoin(right, { leftKey: itself, rightKey: itself, between: [0, 1] }),
        [w.stamped(1, 1)],
        { store },
      );
      return store.load();
    });
    expect(saved[0]).toBe(saved[1]);
  });

  it('lets a shared input outlive it', () => {
    const [source, seen] = [new Subject(), []];
    const right = source.pipe(w.eventTime(itself), share());
    const join = () => w.intervalJoin(right, { leftKey: itself, rightKey: itself, between: [0, 1] });
    const { subscription } = checkpointRun(join, { store: w.memoryStore() });
    right.subscribe((output) => seen.push(output));
    subscription.unsubscribe();
    source.next(5);
    expect(resultsIn(seen)).toEqual([5]);
  });

  it('includes a stage before a share() of its own', () => {
    const store = w.memoryStore();
    runAndSave(() => pipe(running, share()), ['a'], { store });
    expect(runAndSave(() => pipe(running, share()), ['a'], { store }).log).toEqual([2]);
  });

  it('includes that an input of mergeTimed has closed', () => {
    const [store, other] = [w.memoryStore(), new Subject()];
    const section = () => (source) => w.mergeTimed([source, other]).pipe(w.windowAll(w.tumbling(10)));
    runAndSave(section, [w.stamped('a', 1), w.watermark(Infinity)], { store });
    const { log } = harness(() => w.checkpointed(section(), { store }));
    other.next(w.watermark(50));
    expect(resultsIn(log).map(valueOf)).toEqual([['a']]);
  });
});
