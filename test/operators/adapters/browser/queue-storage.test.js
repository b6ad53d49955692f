import { EMPTY, of, Subject, take } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { clearBatches, sendInBatches } from 'rxjs-windowing/browser';
import { readFixture } from '../../../release/fixtures.js';
import { visits } from '../../../release/visits.js';
import { failing, hanging, numbers, pass, start, stubPage, stubStorage, useFakeTime } from './queue-rig.js';

useFakeTime();

const DAY = 86_400_000;
const bytesIn = (items) => 2 * [...items].flat().join('').length;

function leaveBehind(options, ...events) {
  const queue = start(options, hanging);
  queue.track(...events);
  queue.subscription.unsubscribe();
}

describe('maxStoredBytes', () => {
  it('bounds all queues together, and the rest waits in memory', async () => {
    const items = stubStorage();
    let answer = failing;
    const queues = ['a', 'a', 'b'].map((name) => start({ name, maxStoredBytes: 5000 }, () => answer()));
    for (const event of numbers(300)) queues[event % 3].track(event);
    expect(bytesIn(items)).toBeGreaterThan(4800);
    expect(bytesIn(items)).toBeLessThanOrEqual(5000);

    answer = () => of('ok');
    await pass(10_000);
    expect(queues.flatMap(({ out }) => out.flat()).sort((a, b) => a - b)).toEqual(numbers(300));
    expect(items.size).toBe(0);
    queues[0].track('has room again');
    expect(items.size).toBe(1);
  });

  it("is restored after another tab's write at the same instant, by moving the newest batches to memory", async () => {
    const [items, page] = [stubStorage(), stubPage()];
    let answer = failing;
    const queue = start({ name: 'a', size: 2, maxStoredBytes: 2000 }, () => answer());
    queue.track(...numbers(7));
    items.set('rxjs-windowing:batch:b:0:0', 'x'.repeat(650));
    page.hearOfWrite();
    await pass(100);
    expect(bytesIn(items)).toBeLessThanOrEqual(2000);
    expect([...items.values()].slice(0, -1)).toEqual(['0', '1', '2', '3']);

    queue.track(7);
    answer = () => of('ok');
    await pass(10_000);
    expect([queue.out.flat(), queue.dropped, items.size]).toEqual([numbers(8), [], 1]);
  });

  it('takes nothing out of storage that an earlier page left', async () => {
    const [items, page] = [stubStorage(), stubPage()];
    leaveBehind({ name: 'a' }, ...numbers(50));
    const queue = start({ name: 'a', maxStoredBytes: 1000 }, failing);
    await pass(10_000);
    page.hearOfWrite();
    await pass(100);
    expect([queue.calls.length > 0, items.size]).toEqual([true, 50]);
  });

  it("spares other names' batches that have passed only this queue's maxAge, or are from 0.1", () => {
    const items = stubStorage();
    items.set('rxjs-windowing:batch:old:00000000-a:0', '"released"');
    vi.setSystemTime(2 * DAY);
    leaveBehind({ name: 'orders' }, 'order');
    vi.setSystemTime(8 * DAY);
    start({ name: 'moves', maxAge: '1m', maxStoredBytes: 1 }).track('move');
    expect([...items.values()]).toEqual(['"released"', '"order"']);
  });

  it('is made room in by deleting what has expired under other names, and nothing else', () => {
    const items = stubStorage();
    items.set('the app', 'x'.repeat(5000));
    leaveBehind({ name: 'user:gone' }, 'x'.repeat(1000));
    leaveBehind({ name: 'user' }, 'own');
    vi.setSystemTime(2 * DAY);
    leaveBehind({ name: 'user:away' }, 'recent');
    vi.setSystemTime(8 * DAY);
    start({ name: 'user', maxStoredBytes: 2000 }).track('new');
    expect([...items.values()].slice(1)).toEqual(['"own"', '"recent"', '"new"']);
  });
});

describe('maxAge', () => {
  it.each([
    [undefined, 7 * DAY - 10_000, false],
    [undefined, 7 * DAY, true],
    ['1h', DAY, true],
    [Infinity, 1000 * DAY, false],
  ])('of %s, %i ms later, drops a stored batch: %s', async (maxAge, later, expires) => {
    const items = stubStorage();
    leaveBehind({ name: 'a' }, 1, 2);
    vi.setSystemTime(later);
    const queue = start({ name: 'a', maxAge }, undefined, EMPTY);
    await pass(10_000);
    expect([queue.sent(), queue.dropped]).toEqual(
      expires ? [[], [{ events: [1, 2], reason: 'expired' }]] : [[[1, 2]], []],
    );
    expect([items.size, queue.end]).toEqual([0, 'complete']);
  });

  it('ends the retries of a page that stays open', async () => {
    const queue = start({ maxAge: '10m' }, failing, of('a'));
    await pass(11 * 60_000);
    expect([queue.dropped, queue.end]).toEqual([[{ events: ['a'], reason: 'expired' }], 'complete']);
  });
});

describe('clearBatches', () => {
  it('deletes what is stored, waiting, growing or under way, for that name alone', async () => {
    const items = stubStorage(8);
    leaveBehind({ name: 'a:b' }, 'other');
    leaveBehind({ name: 'a' }, 'left');
    const queue = start({ name: 'a', size: 2 }, ([event]) => (event === 0 ? hanging() : of('ok')));
    queue.track(...numbers(11));
    clearBatches('a');
    expect([[...items.values()], queue.calls[0].signal.aborted]).toEqual([['"other"'], true]);

    queue.track('later');
    await pass(60_000);
    expect([queue.sent(), queue.dropped]).toEqual([[[0, 1], ['later']], []]);
  });

  it('lets a queue complete that was waiting to deliver', async () => {
    const queue = start({ name: 'a' }, failing, of('a'));
    await pass(0);
    clearBatches('a');
    expect([queue.end, vi.getTimerCount()]).toEqual(['complete', 0]);
  });

  it.each([true, false])('is awaited when a batch has gone from storage (it comes: %s)', async (comes) => {
    const items = stubStorage();
    const queue = start({ name: 'a', wait: 100 });
    queue.track('a');
    items.clear();
    queue.track('b');
    await pass(500);
    if (comes) clearBatches('a');
    await pass(500);
    expect([queue.sent(), items.size]).toEqual([comes ? [] : [['a'], ['b']], 0]);
  });

  it('refuses what is no name', () => expect(() => clearBatches()).toThrow(/^name must be/));
});

it('keeps the event whose coming sent the batch that ended the subscription', () => {
  const items = stubStorage();
  const events$ = new Subject();
  events$
    .pipe(
      sendInBatches(() => of('ok'), { name: 'a', maxBytes: 10 }),
      take(1),
    )
    .subscribe();
  events$.next('one');
  events$.next('two');
  expect([[...items.values()], vi.getTimerCount()]).toEqual([['"two"'], 0]);
});

describe('a pinned queue', () => {
  async function resume(name, now) {
    const { stored, results } = JSON.parse(readFixture(`browser/${name}.json`));
    const items = stubStorage();
    for (const [key, text] of Object.entries(stored.local)) items.set(key, text);
    vi.setSystemTime(now);
    const queue = start({ name: 'analytics' }, undefined, EMPTY);
    await vi.runAllTimersAsync();
    expect(items.size).toBe(0);
    return { before: results, calls: queue.calls };
  }

  it('of 0.1 is sent with its ids, at any age', async () => {
    const { before, calls } = await resume('queue', Date.UTC(2040, 0));
    expect(calls.flatMap(({ events }) => events)).toEqual(visits.slice(10, 35));
    expect(calls.slice(0, before.length - 1)).toMatchObject(before.slice(1));
  });

  it('that was halved and then told to wait goes on from there', async () => {
    const recordedAt = Date.UTC(2026, 11, 1);
    const { before, calls } = await resume('queue-halved', recordedAt + 1000);
    expect(calls[0]).toMatchObject({ ...before.at(-1), at: recordedAt + 120_000 });
    expect(calls.map(({ events }) => events)).toEqual([[4, 5], [6, 7], [8]]);
  });
});
