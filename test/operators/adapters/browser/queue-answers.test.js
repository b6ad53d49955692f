import { EMPTY, NEVER, Observable, of, throwError } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { describe, expect, it, vi } from 'vitest';
import { sendInBatches } from 'rxjs-windowing/browser';
import { hanging, numbers, pass, reply, start, stubPage, stubStorage, useFakeTime } from './queue-rig.js';

useFakeTime();

/** The shapes in which clients report a status. The browser tests use the clients themselves. */
const CLIENTS = {
  fetch: reply,
  axios: (status, headers) => Promise.reject({ response: { status, headers: new Headers(headers) } }),
  Angular: (status, headers) => throwError(() => ({ status, headers: new Headers(headers) })),
};

/** The first call gets `answer`, and the others succeed. */
function startWith(answer, options) {
  const queue = start({ size: 1, ...options }, () => (queue.calls.length === 1 ? answer() : of('ok')));
  return queue;
}
const viaXhr = (url, responseURL) => ({ status: 200, config: { url }, request: { responseURL } });

describe('what counts as sent', () => {
  it.each([
    ['a 204', () => reply(204)],
    ['a promise of nothing', async () => {}],
    ['true, as from sendBeacon', () => true],
    ['an Observable of an empty body', () => of(null)],
    ['a body with a status of its own', () => of({ status: 0 })],
    ['a promise of an Observable', async () => of('ok')],
    ["axios's answer under a baseURL", async () => viaXhr('v1/é?a=1', 'https://a.test/api/v1/%C3%A9?a=1')],
  ])('is %s', async (_, answer) => {
    const queue = startWith(answer);
    queue.track('a');
    await pass(60_000);
    expect([queue.calls.length, queue.out]).toEqual([1, [['a']]]);
  });

  it.each([
    ['false', () => false],
    ['a promise of false', async () => false],
    ['an opaque response', async () => ({ type: 'opaque', status: 0 })],
    ['a network error', async () => Response.error()],
    ['a redirect that was not followed', async () => ({ type: 'opaqueredirect', status: 0 })],
    ['a redirect that fetch followed', async () => ({ status: 200, redirected: true })],
    ['a redirect to a page that refuses', async () => ({ status: 405, redirected: true })],
    ['a redirect that axios followed', async () => viaXhr('/collect', 'https://a.test/login?next=/collect')],
    ['a web page', () => of('\n<!DOCTYPE html><title>Log in</title>')],
    ['an Observable that ends with false', () => of(true, false)],
    ['an Observable that ends with nothing', () => EMPTY],
    ['an Observable that never ends', () => NEVER],
    ['a promise of an Observable that fails', async () => throwError(() => new Error('down'))],
    ['a rejection with nothing', () => Promise.reject()],
  ])('is not %s', async (_, answer) => {
    const queue = startWith(answer);
    queue.track('a');
    await pass(60_000);
    expect([queue.sent(), queue.out, queue.dropped]).toEqual([[['a'], ['a']], [['a']], []]);
  });

  it.each([undefined, of(1).subscribe()])('cannot be told from %o, so that is an error', (result) => {
    const items = stubStorage();
    const queue = start({ name: 'a', size: 1 }, () => result);
    queue.track('a');
    expect(queue.end.message).toMatch(/^What send returns must be a promise or an Observable/);
    expect([...items.values()]).toEqual(['"a"']);
  });
});

describe.each(Object.entries(CLIENTS))('from %s', (_, client) => {
  it.each([408, 429, 500, 503])('%i is retried within a second', async (status) => {
    const queue = startWith(() => client(status));
    queue.track('a', 'b');
    await pass(1000);
    expect(queue.sent()).toEqual([['a'], ['a'], ['b']]);
  });

  it.each([400, 404, 413, 422])('%i drops a single event, and the next goes at once', async (status) => {
    const queue = startWith(() => client(status));
    queue.track('a', 'b');
    await pass(0);
    expect([queue.dropped, queue.out]).toMatchObject([[{ events: ['a'], reason: 'rejected' }], [['b']]]);
  });

  it.each([302, 401, 403])('%i keeps the batch, and nothing goes for a while', async (status) => {
    const page = stubPage();
    const queue = startWith(() => client(status));
    queue.track('a', 'b');
    await pass(4999);
    page.goOnline();
    page.hide();
    expect(queue.calls).toHaveLength(1);
    await pass(5001);
    expect(queue.out).toEqual([['a'], ['b']]);
  });

  it.each([413, 429, 503])('%i with Retry-After is retried at that time', async (status) => {
    const queue = startWith(() => client(status, { 'retry-after': '120' }));
    queue.track('a');
    await pass(200_000);
    expect(queue.calls.map(({ at }) => at)).toEqual([0, 120_000]);
  });

  it('413 halves a batch until its parts fit', async () => {
    const queue = start({ size: 7 }, (events) => (events.length > 2 ? client(413) : of('ok')));
    queue.track(...numbers(7));
    await pass(0);
    expect(queue.out).toEqual([[0], [1, 2], [3, 4], [5, 6]]);
    expect(new Set(queue.calls.map(({ id }) => id)).size).toBe(queue.calls.length);
  });
});

describe('Retry-After', () => {
  const date = 'Sun, 06 Nov 1994 08:49:37 GMT';

  it.each([
    [{ 'retry-after': 'Sun, 06 Nov 1994 08:51:37 GMT', date }, 120_000],
    [{ 'retry-after': 'Sunday, 06-Nov-94 08:51:37 GMT', date }, 120_000],
    [{ 'retry-after': 'Sun Nov  6 08:51:37 1994', date }, 120_000],
    [{ 'retry-after': 'Thu, 01 Jan 1970 00:02:00 GMT' }, 120_000],
    [{ 'retry-after': '99999999999' }, 86_400_000],
    [{ 'retry-after': 'Sun, 06 Nov 1994 08:00:00 GMT', date }, 1000],
    [{ 'retry-after': '0' }, 1000],
    [{ 'retry-after': '-5' }, 1000],
    [{ 'retry-after': 'soon' }, 1000],
  ])('of %o waits %i ms', async (headers, wait) => {
    vi.spyOn(Math, 'random').mockReturnValue(1);
    const queue = startWith(() => reply(503, headers));
    queue.track('a');
    await vi.runAllTimersAsync();
    expect(queue.calls[1].at).toBe(wait);
  });

  it('outlasts hiding, going online, leaving and a reload, and binds other tabs', async () => {
    const [items, page] = [stubStorage(), stubPage()];
    const first = startWith(() => reply(429, { 'retry-after': '120' }), { name: 'a' });
    first.track(...numbers(50));
    for (const step of [page.show, page.hide, page.show, page.hide, page.goOnline, page.leave]) {
      await pass(1000);
      step();
    }
    first.subscription.unsubscribe();
    page.show();
    const next = start({ name: 'a' });
    await pass(200_000);
    expect([first.calls.length, next.calls[0].at]).toEqual([1, 120_000]);
    expect([next.out.flat(), items.size]).toEqual([numbers(50), 0]);
  });
});

describe('a batch that was halved', () => {
  it('goes on after a reload with the part that failed, under its id', async () => {
    const items = stubStorage();
    const answers = [413, 200, 413, 503];
    const first = start({ name: 'a', size: 8 }, () => reply(answers.shift()));
    first.track(...numbers(8));
    await pass(0);
    first.subscription.unsubscribe();
    const next = start({ name: 'a' });
    await pass(10_000);
    expect([...first.out, ...next.out]).toEqual([numbers(4), [4, 5], [6, 7]]);
    expect([next.calls[0].id, items.size]).toEqual([first.calls[3].id, 0]);
  });

  it('loses only the event that is too large alone', async () => {
    const queue = start({ size: 4 }, (events) => reply(events.includes('huge') ? 413 : 200));
    queue.track('a', 'huge', 'b', 'c');
    await pass(0);
    expect(queue.out).toEqual([['a'], ['b', 'c']]);
    expect(queue.dropped).toMatchObject([{ events: ['huge'], reason: 'rejected', error: { status: 413 } }]);
  });
});

it.each([
  [400, true, [['a']]],
  [400, undefined, []],
  [503, false, []],
  [503, undefined, [['a']]],
  [401, false, []],
])('at %i, a retryIf that says %s delivers %j', async (status, says, out) => {
  const queue = startWith(() => reply(status), { retryIf: () => says });
  queue.track('a');
  await pass(60_000);
  expect([queue.out, queue.dropped.length]).toEqual([out, 1 - out.length]);
});

describe('a page that is hidden', () => {
  it('sends what waits, and then goes on in batches', async () => {
    const page = stubPage();
    const queue = start();
    queue.track('before');
    page.hide();
    expect(queue.sent()).toEqual([['before']]);
    for (const event of numbers(100)) {
      queue.track(event);
      await pass(10);
    }
    expect([queue.calls.length, queue.out.flat().length]).toEqual([6, 101]);
  });

  it('makes one request of a server that is failing', async () => {
    const page = stubPage();
    const queue = start({ size: 1 }, () => reply(503));
    queue.track(...numbers(50));
    await pass(0);
    page.hide();
    await pass(0);
    expect(queue.calls).toHaveLength(2);
  });

  it('sends about 64 kB when it is left, and reports the rest unless that is stored', () => {
    const page = stubPage();
    const queue = start({ size: 10 }, hanging);
    queue.track(...numbers(200).map(() => 'x'.repeat(1000)));
    page.leave();
    expect(queue.calls).toHaveLength(7);
    expect(queue.dropped.map(({ reason }) => reason)).toEqual(Array(13).fill('stopped'));
  });
});

describe('with an Observable from send', () => {
  const marbles = (test) =>
    new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(test);

  it.each([false, 'stored'])('it runs in a marble test, with the name %s', (name) => {
    stubStorage();
    marbles(({ cold, expectObservable }) => {
      const busy = { status: 429, headers: new Headers({ 'retry-after': '2' }) };
      const answers = [cold('--(r|)'), cold('-#', {}, busy), cold('-(r|)')];
      const sent$ = cold('ab--c 20ms |').pipe(
        sendInBatches(() => answers.shift(), { name, size: 2, wait: 10 }),
      );
      expectObservable(sent$).toBe('---x 2012ms (y|)', { x: ['a', 'b'], y: ['c'] });
    });
  });

  it('a timeout unsubscribes from it, and so does the end of the queue', async () => {
    const teardown = vi.fn();
    const queue = start({ size: 1, timeout: 100 }, () => new Observable(() => teardown));
    queue.track('a');
    await pass(100);
    expect(teardown).toHaveBeenCalledTimes(1);
    await vi.advanceTimersToNextTimerAsync();
    queue.subscription.unsubscribe();
    expect([teardown.mock.calls.length, vi.getTimerCount()]).toEqual([2, 0]);
  });

  it('a long line that is answered at once does not overflow the stack', async () => {
    const queue = startWith(() => reply(200));
    queue.track(...numbers(10_000));
    await pass(0);
    expect(queue.out).toHaveLength(10_000);
  });
});
