import fc from 'fast-check';
import { EMPTY, of } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { flush, watermark } from 'rxjs-windowing';
import { pageHidden, sendInBatches } from 'rxjs-windowing/browser';
import { failing, hanging, pass, reply, start, stubStorage, useFakeTime } from './queue-rig.js';

useFakeTime();

describe('a batch closes', () => {
  it('at its size, or a wait after its first event', async () => {
    const queue = start({ size: 2, wait: 100 });
    queue.track('a', 'b', 'c');
    await pass(500);
    expect(queue.calls).toMatchObject([
      { at: 0, events: ['a', 'b'] },
      { at: 100, events: ['c'] },
    ]);
    expect(queue.out).toEqual([['a', 'b'], ['c']]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('before it passes maxBytes in UTF-8, and a larger event goes alone', async () => {
    const queue = start({ maxBytes: Buffer.byteLength('["é","é"]') });
    queue.track('é', 'é', 'é', 'éa', 'far too long for a batch', 'a');
    await pass(5000);
    expect(queue.out).toEqual([['é', 'é'], ['é'], ['éa'], ['far too long for a batch'], ['a']]);
  });

  it('at a flush, and signals are not sent', () => {
    const queue = start();
    queue.track('a', watermark(1), 'b', flush());
    expect(queue.sent()).toEqual([['a', 'b']]);
  });

  it('with its events as they were when they came', () => {
    const queue = start({ size: 2 });
    const event = { n: 1 };
    queue.track(event);
    event.n = 2;
    queue.track(event);
    expect(queue.sent()).toEqual([[{ n: 1 }, { n: 2 }]]);
  });
});

describe('a failed batch', () => {
  it.each([
    [0, [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000]],
    [1, [1000, 2000, 4000, 8000, 16_000, 32_000, 60_000, 60_000]],
  ])('is sent again under its id, after pauses that double (jitter %i)', async (random, pauses) => {
    vi.spyOn(Math, 'random').mockReturnValue(random);
    const queue = start({ size: 1 }, failing);
    queue.track('a');
    await pass(200_000);
    const calls = queue.calls.slice(0, 9);
    expect(calls.slice(1).map(({ at }, i) => at - calls[i].at)).toEqual(pauses);
    expect(new Set(calls.map(({ id }) => id)).size).toBe(1);
    expect(queue.out).toEqual([]);
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['resolves to a refusal', () => Promise.resolve(new Response('', { status: 503 }))],
    ['hangs', hanging],
  ])('is one whose send %s', async (_, answer) => {
    const queue = start({ size: 1 }, () => (queue.calls.length === 1 ? answer() : Promise.resolve()));
    queue.track('a');
    await pass(31_000);
    expect([queue.sent(), queue.out]).toEqual([[['a'], ['a']], [['a']]]);
    expect(queue.calls[0].signal.aborted).toBe(answer === hanging);
  });

  it('does not hold up the others for ever', async () => {
    const queue = start({ size: 1 }, ([event]) => (event === 'bad' ? failing() : Promise.resolve()));
    queue.track('bad', 'a', 'b');
    await pass(31_000);
    expect(queue.out).toEqual([['a'], ['b']]);
  });

  it('is dropped once retryIf says no', async () => {
    const queue = start({ size: 1, retryIf: (_, failures) => failures < 3 }, failing);
    queue.track('a');
    await pass(60_000);
    expect(queue.calls).toHaveLength(3);
    expect(queue.dropped).toEqual([{ events: ['a'], reason: 'rejected', error: new Error('down') }]);
  });
});

describe('onDrop', () => {
  const circle = {};
  circle.self = circle;

  it.each([circle, 1n, undefined, () => {}])('takes %s alone', (event) => {
    const queue = start({ size: 2 });
    queue.track('a', event, 'b');
    expect(queue.sent()).toEqual([['a', 'b']]);
    expect(queue.dropped).toEqual([
      { events: [event], reason: 'unserialisable', error: expect.any(TypeError) },
    ]);
  });

  it('takes the oldest batch that is not under way, past maxStored', () => {
    const queue = start({ size: 2, maxStored: 5 }, hanging);
    queue.track(1, 2, 3, 4, 5);
    expect(queue.dropped).toEqual([]);
    queue.track(6);
    expect(queue.dropped).toEqual([{ events: [3, 4], reason: 'overflow' }]);
  });

  it('takes what no storage holds on unsubscribe', async () => {
    const queue = start({ size: 2 }, hanging);
    queue.track(1, 2, 3);
    queue.subscription.unsubscribe();
    await pass(0);
    expect(queue.dropped).toEqual([[1, 2], [3]].map((events) => ({ events, reason: 'stopped' })));
    expect([queue.calls[0].signal.aborted, vi.getTimerCount()]).toEqual([true, 0]);
  });

  it('is a warning by default', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    start({ onDrop: undefined }).track(1n);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('dropped events (unserialisable)')]]);
  });
});

describe('the stream', () => {
  it('completes once all is delivered', async () => {
    const queue = start({}, () => (Date.now() < 2000 ? failing() : Promise.resolve()), of('a', 'b'));
    await pass(1999);
    expect(queue.end).toBeUndefined();
    await pass(10_000);
    expect([queue.out, queue.end]).toEqual([[['a', 'b']], 'complete']);
  });

  it('passes an error on after one attempt to send what is pending', async () => {
    const queue = start();
    queue.track('a');
    queue.source.error('broken');
    await pass(0);
    expect([queue.out, queue.end]).toEqual([[['a']], 'broken']);
  });

  it.each(['retryIf', 'onDrop'])('fails if %s throws', async (option) => {
    const queue = start({ size: 1, retryIf: () => false, [option]: () => JSON.parse('{') }, failing);
    queue.track('a');
    await pass(0);
    expect(queue.end).toBeInstanceOf(SyntaxError);
  });
});

describe('storage', () => {
  it('carries batches to the next subscription of that name, in order and under their ids', async () => {
    const items = stubStorage();
    const first = start({ name: 'a', size: 2 }, hanging);
    first.track(1, 2, 3, 4, 5);
    first.subscription.unsubscribe();
    const [other, longer, next] = ['b', 'a:b', 'a'].map((name) => start({ name }, undefined, EMPTY));
    await pass(10_000);
    expect([first.dropped, other.out, longer.out]).toEqual([[], [], []]);
    expect([next.out, next.end]).toEqual([[[1, 2], [3, 4], [5]], 'complete']);
    expect([next.calls[0].id, items.size]).toEqual([first.calls[0].id, 0]);
  });

  it('is not touched with `name: false`', () => {
    const items = stubStorage();
    start().track('a');
    expect(items.size).toBe(0);
  });

  it('is cleaned of a damaged batch, and of one whose removal was cut short', async () => {
    const items = stubStorage();
    const stored = { 'x:0': '{', 'x:1': '2', 'y:0': '', 'y:1': '4', 'z:0': '5' };
    for (const [key, text] of Object.entries(stored)) items.set(`rxjs-windowing:batch:a:${key}`, text);
    const queue = start({ name: 'a' });
    await pass(10_000);
    expect([queue.out, items.size]).toEqual([[[5]], 0]);
    expect(queue.dropped).toEqual([{ events: [], reason: 'damaged', error: expect.any(SyntaxError) }]);
  });
});

it('every event is counted once or dropped, through outages, lost answers, 413s, restarts and a full storage', () => {
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.record({ track: fc.integer({ min: 1, max: 9 }) }) },
    { weight: 2, arbitrary: fc.record({ wait: fc.constantFrom(0, 30, 700, 40_000) }) },
    fc.record({
      network: fc.constantFrom('up', 'down', 'loses answers', 'hangs', 'is busy', 'wants a login'),
    }),
    fc.record({ restart: fc.constant(true) }),
  );
  const limits = fc.record({
    size: fc.integer({ min: 1, max: 6 }),
    maxBytes: fc.constantFrom(8, 1000),
    maxStored: fc.constantFrom(7, 1000),
    maxStoredBytes: fc.constantFrom(700, 1e6, 1e6),
  });
  const room = fc.constantFrom(0, 5, Infinity);
  const property = fc.asyncProperty(
    fc.array(step, { size: 'medium' }),
    limits,
    room,
    fc.constantFrom(1, 2, Infinity),
    async (steps, limits, room, mostEvents) => {
      const items = stubStorage(room);
      const [contents, taken, dropped] = [new Map(), new Map(), []];
      let network = 'up';
      function answer(events, id) {
        contents.set(id, [...(contents.get(id) ?? []), events.join()]);
        if (network === 'is busy') return reply(429, { 'retry-after': '50' });
        if (network === 'wants a login') return reply(401);
        if (events.length > mostEvents) return reply(413);
        if (network !== 'down' && !taken.has(id)) taken.set(id, events);
        return { up: () => Promise.resolve(), hangs: hanging }[network]?.() ?? failing();
      }
      const onDrop = ({ events }) => dropped.push(...events);
      const begin = () => start({ ...limits, name: 'a', wait: 100, onDrop }, answer);

      let [queue, count] = [begin(), 0];
      for (const { track = 0, wait, restart, ...change } of steps) {
        for (let i = 0; i < track; i++) queue.track(count++);
        if (wait !== undefined) await pass(wait);
        network = change.network ?? network;
        if (restart) queue.subscription.unsubscribe();
        if (restart) queue = begin();
      }
      network = 'up';
      queue.source.complete();
      await vi.runAllTimersAsync();

      const counted = [...taken.values()].flat();
      expect(new Set(counted).size).toBe(counted.length);
      expect(new Set([...counted, ...dropped]).size).toBe(count);
      if (room === Infinity && limits.maxStored === 1000 && limits.maxStoredBytes === 1e6)
        expect(dropped).toEqual([]);
      expect([...contents.values()].filter((sent) => new Set(sent).size > 1)).toEqual([]);
      const batchKeys = [...items.keys()].filter((key) => !key.includes(':retry-at:'));
      expect([queue.end, batchKeys]).toEqual(['complete', []]);
    },
  );
  return fc.assert(property, { seed: 18, numRuns: 300 });
});

it.each([
  [{ sise: 1 }, /option's name .* "sise"/],
  [{ name: '' }, /^name must be/],
  [{ name: undefined }, /^name must be .* or false/],
  [{ name: true }, /^name must be/],
  [{ maxStoredBytes: '1MB' }, /^maxStoredBytes must be/],
  [{ maxAge: 0 }, /^maxAge must be/],
  [{ size: 0 }, /^size must be/],
  [{ wait: 'soon' }, /^wait must be/],
  [{ maxBytes: -1 }, /^maxBytes must be/],
  [{ maxStored: 1.5 }, /^maxStored must be/],
  [{ timeout: 0 }, /^timeout must be/],
  [{ retryIf: true }, /^retryIf must be/],
  [{ onDrop: 1 }, /^onDrop must be/],
])('refuses %o', (options, message) =>
  expect(() => sendInBatches(failing, { name: 'a', ...options })).toThrow(message),
);

it('asks for a name when it is given no options', () =>
  expect(() => sendInBatches(failing)).toThrow(/^name must be/));

it('on a server, pageHidden() stays silent', () => {
  const observer = { next: vi.fn(), error: vi.fn(), complete: vi.fn() };
  expect(pageHidden().subscribe(observer).closed).toBe(false);
  expect(Object.values(observer).flatMap((callback) => callback.mock.calls)).toEqual([]);
});
