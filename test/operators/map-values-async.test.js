import { Readable } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { from, lastValueFrom, pipe, Subject, toArray } from 'rxjs';
import * as w from 'rxjs-windowing';
import { toTransform } from 'rxjs-windowing/node';
import { describe, expect, it, vi } from 'vitest';
import { harness, int, plays, property } from '../support.js';

/** A function whose calls settle when the test says, and at once. */
function byHand() {
  const calls = [];
  const call = (value, { signal }) => ({
    then: (resolve, reject) => calls.push({ value, signal, resolve, reject }),
  });
  return { calls, call };
}

function setUp(options) {
  const { calls, call } = byHand();
  return { calls, ...harness(({ scheduler }) => w.mapValuesAsync(call, { scheduler, ...options })) };
}

it('works in play, with a function that answers at once', () =>
  plays(
    w.mapValuesAsync((value) => value.toUpperCase()),
    `a@1 -> A@1
     W5`,
  ));

it('gives what a synchronous map would, as early as the order allows, however the calls settle', () =>
  property(int(1, 4), fc.array(fc.tuple(int(0, 7), int(0, 9)), { maxLength: 60 }), (concurrency, steps) => {
    const { calls, source, log } = setUp({
      concurrency,
      onError: ({ value }) => log.push(`failed ${value}`),
    });
    const inputs = [];
    const settled = new Set();
    const pending = () => calls.filter(({ value }) => !settled.has(value));
    function settle({ value, resolve, reject }) {
      settled.add(value);
      if (value % 5) resolve(-value);
      else reject(new Error());
    }
    steps.forEach(([choice, pick], id) => {
      const mapped = (result) => (id % 5 ? result : `failed ${id}`);
      const input = [
        { sent: id, id, gives: mapped(-id) },
        { sent: w.stamped(id, pick), id, gives: mapped(w.stamped(-id, pick)) },
        { sent: w.watermark(id) },
        { sent: w.flush({ keep: pick > 4 }) },
      ][choice];
      if (input) {
        inputs.push(input);
        source.next(input.sent);
      } else if (pending().length) {
        settle(pending()[pick % pending().length]);
      }
      const blocked = inputs.findIndex((input) => 'id' in input && !settled.has(input.id));
      const passed = blocked < 0 ? inputs : inputs.slice(0, blocked);
      expect(log).toEqual(passed.map(({ sent, gives = sent }) => gives));
      const values = (list) => list.filter((input) => 'id' in input).length;
      expect(calls.length).toBe(Math.min(values(inputs), values(passed) + concurrency));
    });
  }));

it('completes once its calls have, with real promises', async () => {
  const slowFirst = w.mapValuesAsync(async (n) => (n ? n : turn(n)));
  expect(await lastValueFrom(from([0, 1, 2]).pipe(slowFirst, toArray()))).toEqual([0, 1, 2]);
});

describe('a failure', () => {
  const error = new Error('Down');

  it('ends the stream after the results before it, and aborts the calls after it', () => {
    const { calls, feed, log } = setUp({ concurrency: 3 });
    ['a', 'b', 'c', 'd'].forEach(feed);
    calls[1].reject(error);
    calls[0].resolve('A');
    expect([log, calls.map(({ signal }) => signal.aborted)]).toEqual([
      ['A', { error }],
      [false, false, true],
    ]);
  });

  it('may be thrown', async () => {
    const onError = vi.fn();
    const refuse2 = (n) => {
      if (n === 2) throw error;
      return Promise.resolve(n);
    };
    expect(
      await lastValueFrom(from([1, 2, 3]).pipe(w.mapValuesAsync(refuse2, { onError }), toArray())),
    ).toEqual([1, 3]);
    expect(onError.mock.calls).toEqual([[{ value: 2, error }]]);
  });

  it('may be a timeout, which counts from the call and aborts it', () => {
    const { calls, feed, log, source } = setUp({
      concurrency: 1,
      timeout: 10,
      onError: ({ value, error }) => log.push(`${value} ${error.name}`),
    });
    ['a', 'b', 'c', { wait: 9 }].forEach(feed);
    source.complete();
    calls[0].resolve('A');
    feed({ wait: 9 });
    expect([log, calls[1].signal.aborted]).toEqual([['A'], false]);
    feed({ wait: 1 });
    calls[1].resolve('too late');
    calls[2].resolve('C');
    expect([log, calls[1].signal.reason.name]).toEqual([['A', 'b TimeoutError', 'C'], 'TimeoutError']);
  });
});

it('keeps no timer once its calls are done', () => {
  const { calls, feed, scheduler } = setUp({ timeout: '1h' });
  ['a', 'b'].forEach(feed);
  calls[1].resolve();
  calls[0].resolve();
  expect(scheduler.actions).toEqual([]);
});

it('aborts its calls on unsubscribe, and starts no more', () => {
  const { calls, feed, subscription, log } = setUp({ concurrency: 2 });
  ['a', 'b', 'c'].forEach(feed);
  subscription.unsubscribe();
  calls[0].resolve('A');
  expect([log, calls.map(({ signal }) => signal.aborted)]).toEqual([[], [true, true]]);
});

it.each([{ concurrency: 0 }, { timeout: 0 }, { onError: 1 }, { concurency: 2 }])('refuses %j', (options) =>
  expect(() => w.mapValuesAsync(turn, options)).toThrow(Object.keys(options)[0]),
);

describe.each([
  ['iterate', (source, operator) => w.iterate(source, operator)],
  ['toTransform', (source, operator) => Readable.from(source).pipe(toTransform(operator))],
  [
    'toTransformStream',
    (source, operator) => ReadableStream.from(source).pipeThrough(w.toTransformStream(operator)),
  ],
])('under %s', (_, adapt) => {
  const inSection = (operator) => w.checkpointed(operator, { store: w.memoryStore(), every: 1 });

  it.each([pipe, inSection])('it fills its concurrency, and holds the reader back', async (wrap) => {
    let [given, running, mostRunning, mostAhead] = [0, 0, 0, 0];
    function* numbers() {
      while (given < 500) yield given++;
    }
    async function lookUp(n) {
      mostRunning = Math.max(mostRunning, ++running);
      await turn().then(turn);
      running--;
      mostAhead = Math.max(mostAhead, given - n);
      return n;
    }
    const results = [];
    for await (const n of adapt(numbers(), wrap(w.mapValuesAsync(lookUp, { concurrency: 4 }))))
      results.push(n);
    expect(results).toEqual(Array.from({ length: 500 }, (_, n) => n));
    expect([mostRunning, mostAhead < 50]).toEqual([4, true]);
  });
});

it('under checkpointed, what is in flight or queued is called again after a restore', () => {
  const [store, on] = [w.memoryStore(), new Subject()];
  function run() {
    const { calls, call } = byHand();
    return {
      calls,
      ...harness(() => w.checkpointed(w.mapValuesAsync(call, { concurrency: 3 }), { store, on })),
    };
  }
  const first = run();
  ['a', w.stamped('b', 2), w.watermark(2), 'c', w.flush({ keep: true }), 'd', 'e'].forEach(first.feed);
  first.calls[0].resolve('A');
  first.calls[2].resolve('C');
  on.next();
  first.subscription.unsubscribe();

  const second = run();
  for (const { value, resolve } of second.calls) resolve(value.toUpperCase());
  expect([first.log, second.log]).toEqual([
    ['A'],
    [w.stamped('B', 2), w.watermark(2), 'C', w.flush({ keep: true }), 'D', 'E'],
  ]);
});
