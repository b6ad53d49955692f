/* global app */
import { beforeEach, describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { followLink, goBackToCached, useSite } from './rig.js';

/** A server that drops repeats by id. While `status` is not 200 it takes nothing. */
class Collector {
  status = 200;
  /** It takes the next batches, but answers that it failed. */
  lostAnswers = 0;
  /** While this promise is pending, no request is answered. */
  gate = undefined;
  requests = [];
  events = [];
  /** The ids that came with other events than before, and those that came while still being handled. */
  changed = [];
  overlapping = [];
  #taken = new Set();
  #open = new Set();

  async handle(body) {
    const { id, events } = JSON.parse(body);
    if (this.requests.some((other) => other.id === id && other.body !== body)) this.changed.push(id);
    if (this.#open.has(id)) this.overlapping.push(id);
    this.requests.push({ id, body });
    this.#open.add(id);
    await this.gate;
    this.#open.delete(id);
    if (this.status !== 200) return this.status;
    if (!this.#taken.has(id)) this.events.push(...events);
    this.#taken.add(id);
    return this.lostAnswers-- > 0 ? 502 : 200;
  }
}

const tracked = (label, count) => Array.from({ length: count }, (_, i) => label + i);
const track = (page, label, count) => page.evaluate((args) => app.track(...args), [label, count]);
const storedCount = (page) => page.evaluate(() => localStorage.length);

describe.each(BROWSERS)('sendInBatches in %s', (browser) => {
  const site = useSite('test/browser/page', { browser });
  const inChromium = it.runIf(browser === 'chromium');
  let server;
  beforeEach(() => {
    server = new Collector();
    site.onPost = (body) => server.handle(body);
  });

  async function started(page, options) {
    await page.evaluate((options) => app.startQueue(options), options);
    return page;
  }
  const open = async (options) => started(await site.open(), options);
  const openTab = async (page, options) => started(await site.openTab(page), options);
  const requestsReach = (count) => expect.poll(() => server.requests.length).toBeGreaterThanOrEqual(count);

  /** Once nothing is stored, nothing more can come. */
  async function expectExactly(page, ...lists) {
    const expected = lists.flat().sort();
    await expect.poll(() => server.events.toSorted()).toEqual(expected);
    await expect.poll(() => storedCount(page)).toBe(0);
    expect(server.events.toSorted()).toEqual(expected);
    expect(server.changed).toEqual([]);
    expect(await page.evaluate(() => app.errors)).toEqual([]);
  }

  it('delivers in order through 503s and a lost answer', async () => {
    server.status = 503;
    const page = await open({ wait: 50 });
    await track(page, 'a', 47);
    await requestsReach(2);
    Object.assign(server, { status: 200, lostAnswers: 1 });
    await expectExactly(page, tracked('a', 47));
    expect(await page.evaluate(() => app.results)).toEqual(tracked('a', 47));
  });

  inChromium('sends as soon as the browser is online again, with no timer', async () => {
    const page = await site.open();
    await page.evaluate(() => {
      app.startQueue({ scheduler: app.stoppedScheduler, retryIf: () => (app.hasFailed = true) });
    });
    await page.context().setOffline(true);
    await track(page, 'a', 40);
    await expect.poll(() => page.evaluate(() => app.hasFailed)).toBe(true);
    await page.context().setOffline(false);
    await expectExactly(page, tracked('a', 40));
  });

  it('sends after a reload what an outage held up', async () => {
    server.status = 503;
    const page = await open();
    await track(page, 'a', 47);
    await page.reload();
    await requestsReach(5);
    server.status = 200;
    await expectExactly(await started(page), tracked('a', 47));
  });

  it.each([
    ['navigates away', (page) => page.goto(`${site.url}elsewhere`)],
    ['is closed', (page) => page.close({ runBeforeUnload: true })],
  ])('sends all, and what later listeners track, when the page %s', async (_, leave) => {
    const page = await site.open();
    await page.evaluate(() => {
      app.sendAnalytics();
      app.track('a', 47);
      document.addEventListener('visibilitychange', () => app.track('hidden', 3));
      addEventListener('visibilitychange', () => app.track('window', 1));
      addEventListener('pagehide', () => app.track('left', 2));
    });
    await leave(page);
    const all = [tracked('a', 47), tracked('hidden', 3), tracked('window', 1), tracked('left', 2)]
      .flat()
      .sort();
    await expect.poll(() => server.events.toSorted()).toEqual(all);

    // The page saw no answers, so the next one sends again.
    const next = await site.openTab(page);
    await next.evaluate(() => app.sendAnalytics());
    await expectExactly(next, all);
  });

  it('sends from an open tab what a closed one left', async () => {
    const staying = await open();
    const closing = await openTab(staying);
    server.status = 503;
    await track(closing, 'a', 17);
    await closing.close({ runBeforeUnload: true });
    await requestsReach(2);
    server.status = 200;
    await expectExactly(staying, tracked('a', 17));
  });

  inChromium.each(['that is open', 'that opens later'])(
    'sends what a crashed tab left, from one %s',
    async (when) => {
      const crashing = await open();
      const other = await site.openTab(crashing);
      if (when === 'that is open') await started(other);
      server.status = 503;
      await track(crashing, 'a', 17);
      await expect.poll(() => storedCount(other)).toBe(17);
      const devTools = await crashing.context().newCDPSession(crashing);
      const crashed = crashing.waitForEvent('crash');
      devTools.send('Page.crash').catch(() => {});
      await crashed;
      server.status = 200;
      if (when === 'that opens later') await started(other);
      await expectExactly(other, tracked('a', 17));
    },
  );

  it('lets only one of three tabs send a batch at a time', async () => {
    const first = await site.open();
    // It makes no request, as one that outlived the page could overlap with those of the tabs.
    await first.evaluate(() => app.startQueue({}, () => false));
    await track(first, 'old', 25);
    await first.reload();
    const tabs = [first, await site.openTab(first), await site.openTab(first)];

    let openGate;
    server.gate = new Promise((resolve) => (openGate = resolve));
    await Promise.all(tabs.map((tab) => started(tab, { wait: 100 })));
    await Promise.all(tabs.map((tab, i) => track(tab, `tab${i}-`, 33)));
    // Each tab has asked for every batch that it does not hold: 3 old ones and 4 from each tab.
    const locks = () =>
      first.evaluate(async () => Object.values(await navigator.locks.query()).flat().length);
    await expect.poll(locks).toBeGreaterThanOrEqual(3 * 15);
    await requestsReach(3);
    openGate();

    const all = [tracked('old', 25), ...tabs.map((_, i) => tracked(`tab${i}-`, 33))].flat();
    await expectExactly(first, all);
    expect(server.overlapping).toEqual([]);
  });

  // Firefox keeps no page that holds a lock when it is about to go.
  inChromium(
    'stays fit for the back/forward cache, and on Back sends nothing that the next page delivered',
    async () => {
      server.status = 503;
      const page = await open({ size: 7 });
      await track(page, 'a', 7);
      await requestsReach(1);
      await followLink(page, '?b');
      server.status = 200;
      await expectExactly(await started(page), tracked('a', 7));

      await goBackToCached(page);
      server.requests = [];
      await track(page, 'back', 7);
      await expectExactly(page, tracked('a', 7), tracked('back', 7));
      expect(server.requests).toHaveLength(1);
    },
  );

  inChromium('sends nothing on Back that was cleared while the page was in the cache', async () => {
    server.status = 503;
    const page = await open({ maxStoredBytes: 1 });
    await track(page, 'a', 7);
    await followLink(page, '?b');
    await requestsReach(1);
    // The cached page began to listen first, so it has been told by the time that this one has.
    await page.evaluate(
      () =>
        new Promise((resolve) => {
          new BroadcastChannel('rxjs-windowing:cleared:queue').onmessage = () => resolve();
          app.clearBatches('queue');
        }),
    );
    server.status = 200;

    await page.evaluate(() => void setTimeout(() => history.back()));
    const isBack = () => location.search === '' && 'app' in window;
    await expect.poll(() => page.evaluate(isBack).catch(() => false)).toBe(true);
    expect(await page.evaluate(() => app.isFromCache)).not.toBe(true);
    expect(server.events).toEqual([]);
  });

  it.each([
    [
      'full',
      () => {
        // What is left has room for a part of one batch.
        localStorage.spare = 'x'.repeat(400);
        for (let size = 2 ** 22, i = 0; size >= 1; i++) {
          try {
            localStorage.setItem(`filler${i}`, 'x'.repeat(size));
          } catch {
            size /= 2;
          }
        }
        localStorage.removeItem('spare');
      },
    ],
    [
      'forbidden',
      () =>
        void Object.defineProperty(window, 'localStorage', {
          get() {
            throw new DOMException('Access is denied', 'SecurityError');
          },
        }),
    ],
  ])('goes on in memory when storage is %s', async (_, spoilStorage) => {
    server.status = 503;
    const page = await site.open();
    await page.evaluate(spoilStorage);
    await track(await started(page, { wait: 50 }), 'a', 47);
    await requestsReach(1);
    server.status = 200;
    await expect.poll(() => page.evaluate(() => app.results)).toEqual(tracked('a', 47));
    expect(server.events).toEqual(tracked('a', 47));
  });

  it('sends what an earlier page left where there are no locks, as without HTTPS', async () => {
    const withoutLocks = () => void delete Navigator.prototype.locks;
    server.status = 503;
    const page = await site.open();
    await page.evaluate(withoutLocks);
    await track(await started(page, { wait: 200 }), 'a', 17);
    await page.reload();
    await requestsReach(2);
    server.status = 200;
    await page.evaluate(withoutLocks);
    await expectExactly(await started(page, { wait: 200 }), tracked('a', 17));
  });
});
