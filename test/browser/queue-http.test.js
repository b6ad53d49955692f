/* global app */
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { beforeEach, describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { install } from './install.js';
import { useSite } from './rig.js';

const CLIENTS = ['postJson', 'fetch', 'axios', 'Angular', 'Angular with fetch'];
const KILOBYTE = 'x'.repeat(1000);
const ACCEPTED = { headers: { 'content-type': 'application/json', 'cache-control': 'no-store' }, body: '{}' };

async function buildSite(entry) {
  await install('examples/angular');
  const { outputFiles } = await build({
    entryPoints: [entry],
    nodePaths: [resolve('examples/angular/node_modules')],
    bundle: true,
    minify: true,
    write: false,
  });
  return new Map([
    ['/index.html', '<!doctype html><meta charset="utf-8"><script src="page.js"></script>'],
    ['/page.js', outputFiles[0].text],
    ['/login', '<!doctype html><title>Log in</title>'],
  ]);
}

const numbers = (first, count) => Array.from({ length: count }, (_, i) => first + i);
const call = (page, name, ...args) => page.evaluate(([name, args]) => app[name](...args), [name, args]);
const poll = (page, name) => expect.poll(() => page.evaluate((name) => app[name], name));
const storedCount = (page) => page.evaluate(() => localStorage.length);
const storedBytes = (page) =>
  page.evaluate(
    () =>
      2 *
      Object.entries(localStorage)
        .filter(([key]) => key.startsWith('rxjs-windowing:'))
        .flat()
        .join('').length,
  );

describe.each(BROWSERS)('the queue over HTTP in %s', (browser) => {
  const site = useSite('test/browser/page/queue-clients.js', { browser, buildSite });
  /** `answer` may refuse a request. The numbers of the events of all others are `received`. */
  let answer, received;
  beforeEach(() => {
    [answer, received, site.posts] = [() => {}, [], []];
    site.onPost = async (body, { url }) => {
      if (url !== '/collect') return new Promise(() => {});
      const events = JSON.parse(body).events.map(({ n }) => n);
      const refusal = await answer(events, body);
      if (!refusal) received.push(...events);
      return refusal ?? ACCEPTED;
    };
  });

  async function open(client = 'postJson', options = {}) {
    const page = await site.open();
    await call(page, 'start', client, options);
    return page;
  }

  it.each(CLIENTS)('with %s, drops at 400, halves at 413, waits at 429 and keeps at 302', async (client) => {
    const page = await open(client);
    answer = (events, body) => (events.includes(0) ? 400 : body.length > 16_000 ? 413 : undefined);
    await call(page, 'track', 0, 60, KILOBYTE);
    await poll(page, 'sent').toEqual(numbers(20, 40));
    expect(received).toEqual(numbers(20, 40));

    const times = [];
    answer = () =>
      times.push(Date.now()) === 1 ? { status: 429, headers: { 'retry-after': 2 } } : undefined;
    await call(page, 'track', 60, 20);
    await poll(page, 'sent').toEqual(numbers(20, 60));
    expect(times[1] - times[0]).toBeGreaterThan(1900);

    answer = () => ({ status: 302, headers: { location: '/login' } });
    await page.evaluate(() => (app.failures = 0));
    await call(page, 'track', 80, 20);
    await poll(page, 'failures').toBeGreaterThan(0);
    expect(await storedCount(page)).toBe(20);
    answer = () => {};
    await call(page, 'start', client, {});
    await poll(page, 'sent').toEqual(numbers(20, 80));
    await poll(page, 'dropped').toEqual([['rejected', 20]]);
  });

  it('delivers 200 kB to a server that answers with a body, also while others hold the keepalive quota', async () => {
    const page = await open();
    await call(page, 'track', 0, 200, KILOBYTE);
    await poll(page, 'sent').toEqual(numbers(0, 200));
    await page.evaluate(() => {
      fetch('/hang', { method: 'POST', body: 'x'.repeat(60_000), keepalive: true }).catch(() => {});
      app.track(200, 60, 'x'.repeat(1000));
    });
    await poll(page, 'sent').toEqual(numbers(0, 260));
    expect([received, await page.evaluate(() => app.failures)]).toEqual([numbers(0, 260), 0]);
  });

  it('keeps a batch whose answer is opaque', async () => {
    const other = site.url.replace('127.0.0.1', 'localhost');
    const page = await site.open('', {}, [other]);
    await call(page, 'start', 'no-cors', {});
    await call(page, 'track', 0, 20);
    await poll(page, 'failures').toBeGreaterThan(0);
    expect([received.slice(0, 20), await storedCount(page)]).toEqual([numbers(0, 20), 20]);
  });

  it.each(['a promise of a boolean', 'an Observable', 'a promise of an Observable'])(
    'makes the request of a send that gives %s, and keeps the batch until that ends with true',
    async (client) => {
      answer = () => 503;
      const page = await open(client);
      await call(page, 'track', 0, 20);
      await poll(page, 'failures').toBeGreaterThan(0);
      expect(site.posts.length).toBeGreaterThan(0);
      expect([await page.evaluate(() => app.sent), await storedCount(page)]).toEqual([[], 20]);

      answer = () => {};
      await poll(page, 'sent').toEqual(numbers(0, 20));
      expect([received, await storedCount(page)]).toEqual([numbers(0, 20), 0]);
    },
  );

  it('makes one request against Retry-After, through hiding and a reload', async () => {
    answer = () => ({ status: 429, headers: { 'retry-after': 120 } });
    const page = await open();
    await call(page, 'track', 0, 1000);
    await poll(page, 'failures').toBe(1);
    for (let i = 0; i < 3; i++) await call(page, 'blink');
    await page.reload();
    await call(page, 'start', 'postJson', {});
    await call(page, 'track', 1000, 20);
    await call(page, 'blink');

    // A queue of another name is free, and its request follows any that the first has made.
    await call(page, 'start', 'postJson', { name: 'other', size: 1 });
    await call(page, 'track', -1, 1);
    await poll(page, 'failures').toBe(1);
    expect(site.posts.map((body) => JSON.parse(body).events[0].n)).toEqual([0, -1]);
  });

  it('sends whole batches from a hidden tab', async () => {
    const page = await open();
    await page.evaluate(async () => {
      app.become('hidden');
      for (let n = 0; n < 100; n++) await new Promise((resolve) => setTimeout(resolve, 0, app.track(n, 1)));
    });
    await poll(page, 'sent').toEqual(numbers(0, 100));
    expect(site.posts).toHaveLength(5);
  });

  it("leaves three quarters of localStorage to the app, through two tabs' outage", async () => {
    answer = () => 503;
    const first = await open();
    const room = (page) =>
      page.evaluate(() => {
        let length = 0;
        for (let step = 2 ** 23; step >= 1024; step /= 2) {
          try {
            localStorage.setItem('app', 'x'.repeat(length + step));
            length += step;
          } catch {
            // That was too much.
          }
        }
        localStorage.removeItem('app');
        return length;
      });
    const whole = await room(first);
    await call(first, 'track', 0, 9000, '語'.repeat(480));
    const second = await site.openTab(first);
    await expect.poll(() => storedCount(second)).toBe(await storedCount(first));
    await call(second, 'start', 'postJson', {});
    await call(second, 'track', 9000, 9000, 'x'.repeat(480));
    expect((await room(second)) / whole).toBeGreaterThan(0.75);
    expect(await storedCount(second)).toBeGreaterThan(500);
  });

  it('brings three tabs that took the same room back within maxStoredBytes, and loses no event', async () => {
    const maxStoredBytes = 100_000;
    answer = () => 503;
    const first = await site.open();
    const tabs = [first, await site.openTab(first), await site.openTab(first)];
    for (const tab of tabs) await call(tab, 'start', 'postJson', { maxStoredBytes });
    for (const [i, tab] of tabs.entries()) await call(tab, 'trackBlindly', i * 100, 100, KILOBYTE);
    // A tab that sees another's mark has seen all that this stored before.
    for (const [i, tab] of tabs.entries()) {
      await tab.evaluate((i) => localStorage.setItem(`mark${i}`, ''), i);
      await expect.poll(() => first.evaluate((i) => `mark${i}` in localStorage, i)).toBe(true);
    }
    await expect.poll(() => storedBytes(first)).toBeLessThanOrEqual(maxStoredBytes);

    answer = () => {};
    for (const tab of tabs) await call(tab, 'blink');
    await expect.poll(() => new Set(received)).toEqual(new Set(numbers(0, 300)));
    await expect.poll(() => storedBytes(first)).toBe(0);
  });

  it('sends nothing from before a logout in another tab, whether stored or in memory', async () => {
    answer = () => 503;
    const staying = await open('postJson', { wait: 50, maxStoredBytes: 3000 });
    const leaving = await site.openTab(staying);
    await call(leaving, 'start', 'postJson', { wait: 50 });
    await call(staying, 'track', 0, 25);
    await call(leaving, 'track', 25, 5);
    await poll(staying, 'failures').toBeGreaterThan(0);
    await call(leaving, 'clearBatches', 'queue');
    for (const page of [leaving, staying]) {
      await expect.poll(() => storedCount(page)).toBe(0);
      await expect.poll(() => page.evaluate(async () => (await navigator.locks.query()).held)).toEqual([]);
    }

    answer = (events) => (events[0] < 100 ? 200 : undefined);
    await call(staying, 'track', 100, 1);
    await call(leaving, 'track', 101, 1);
    await poll(staying, 'sent').toEqual([100]);
    await poll(leaving, 'sent').toEqual([101]);
  });
});
