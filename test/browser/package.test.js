/* global app */
import { describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { followLink, goBackToCached, useSite } from './rig.js';
import { cacheable } from './tabs/actions.js';

const errorsOf = (page) => page.evaluate(() => app.errors);

describe.each(BROWSERS)('in %s', (browser) => {
  const site = useSite('test/browser/page', { browser });

  it.each([
    ['navigates away', (page) => page.goto(`${site.url}elsewhere`)],
    ['is closed', (page) => page.close({ runBeforeUnload: true })],
  ])(
    'a batch reaches the server by beacon, with what later listeners track, when the page %s',
    async (_, leave) => {
      site.posts.length = 0;
      const page = await site.open();
      await page.evaluate(() => {
        app.beaconOnHide();
        for (let id = 0; id < 68; id++) app.events$.next({ id });
        document.addEventListener('visibilitychange', () => app.events$.next({ id: 68 }));
        addEventListener('pagehide', () => app.events$.next({ id: 69 }));
      });
      await expect.poll(() => site.posts.length).toBe(3);
      await leave(page);
      const ids = () =>
        site.posts.flatMap((post) => JSON.parse(post).map(({ id }) => id)).sort((a, b) => a - b);
      await expect.poll(ids).toEqual(Array.from({ length: 70 }, (_, id) => id));
    },
  );

  it('the main entry works in a worker', async () => {
    expect(await (await site.open()).evaluate(() => app.inWorker())).toEqual([1, 2]);
  });

  describe.each(['indexedDb', 'localStorage'])('%s', (kind) => {
    const start = (page, options) => page.evaluate((args) => app.startSessions(...args), [kind, options]);
    const saved = (page) => page.evaluate((kind) => app.stores[kind]().load(), kind);
    const addAndSave = (page, value) =>
      page.evaluate((value) => (app.events$.next(value), app.save$.next()), value);

    it('keeps a session across reloads', async () => {
      const page = await site.open();
      for (const value of ['a', 'b']) {
        await start(page);
        await page.evaluate((value) => app.events$.next(value), value);
        await page.reload();
      }
      await start(page);
      await page.evaluate(() => (app.events$.next('c'), app.events$.complete()));
      await expect.poll(() => page.evaluate(() => app.results)).toEqual([['a', 'b', 'c']]);
      expect(await errorsOf(page)).toEqual([]);
    });

    it('tells, on Back, whether another page has saved, before the listeners of the page run', async () => {
      const page = await cacheable(await site.open(), browser);
      await page.evaluate(async (kind) => {
        document.addEventListener('visibilitychange', () => document.hidden || app.results.push('visible'));
        const store = app.stores[kind]();
        await store.save('from A');
        store.onReturn((savedElsewhere) => app.results.push(savedElsewhere()));
      }, kind);
      for (const saves of [false, true]) {
        await followLink(page, '?b');
        await cacheable(page, browser);
        await page.evaluate(
          async (args) => {
            const store = app.stores[args.kind]();
            await store.load();
            if (args.saves) await store.save('from B');
          },
          { kind, saves },
        );
        await goBackToCached(page);
        expect(await page.evaluate(() => Promise.all(app.results.splice(0)))).toEqual([saves, 'visible']);
      }
    });

    it("does not let one subscription overwrite another's snapshot", async () => {
      const page = await site.open();
      const failure = await page.evaluate(async (kind) => {
        const [first, second] = [app.stores[kind](), app.stores[kind]()];
        for (const store of [first, second]) await store.load();
        for (const text of ['first-1', 'first-2']) await first.save(text);
        return app.failureOf((async () => second.save('second-1'))());
      }, kind);
      expect(failure).toMatchObject({ name: 'CheckpointError', code: 'conflict' });
      expect(await saved(page)).toBe('first-2');
    });

    it('reports a full store, and keeps the last snapshot', async () => {
      const page = await site.openCramped();
      await start(page, { onHide: false });
      await addAndSave(page, 'small');
      await expect.poll(() => saved(page)).toContain('small');
      await page.evaluate(
        () => (app.events$.next(Array.from({ length: 1.5e6 }, Math.random).join()), app.save$.next()),
      );
      await expect
        .poll(() => errorsOf(page))
        .toEqual([expect.stringMatching(/^QuotaExceededError: .* is full/)]);
      expect((await saved(page)).length).toBeLessThan(2000);
    });

    it('can be cleared', async () => {
      const page = await site.open();
      await start(page, { onHide: false });
      await addAndSave(page, 'a');
      await expect.poll(() => saved(page)).toBeTruthy();
      await page.evaluate((kind) => app.stores[kind]().clear(), kind);
      expect(await saved(page)).toBeFalsy();
    });
  });

  // A sandbox forbids storage. The frames of the two drivers have too little in common.
  it.runIf(browser === 'chromium')('reports a forbidden store', async () => {
    const page = await site.open('outer');
    await page.setContent(`<iframe sandbox="allow-scripts" src="${site.url}"></iframe>`);
    const frame = page.frames()[1];
    await frame.waitForFunction(() => window.app);
    await frame.evaluate(() => app.startSessions('indexedDb'));
    await expect
      .poll(() => errorsOf(frame))
      .toEqual([expect.stringMatching(/^SecurityError: .* cannot be used/)]);
  });
});
