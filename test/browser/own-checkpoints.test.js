/* global app */
import { describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { followLink, goBackToCached, useSite } from './rig.js';
import { click, close, crash, endingOf, finish, range, untilLocksHeld, untilSeen } from './tabs/actions.js';

describe.each(BROWSERS)("each tab's own checkpoint in %s", (browser) => {
  const site = useSite('test/browser/tabs', { browser });

  describe.each(['indexedDb', 'localStorage', 'sessionStorage'])('in %s', (kind) => {
    const isShared = kind !== 'sessionStorage';

    async function start(page) {
      await page.evaluate((kind) => app.startOwn(kind), kind);
      return page;
    }

    async function clickAndSave(page, ...ids) {
      await click(page, ...ids);
      await page.evaluate(async (kind) => (app.save$.next(), app.w.savedPosition(app.stores[kind]())), kind);
    }

    describe.each(['', '?no-locks'])('at /%s', (query) => {
      it('is kept apart from a second tab, and over a reload', async () => {
        const a = await start(await site.open(query));
        await clickAndSave(a, ...range('a', 5));
        const b = await start(await site.openTab(a, query));
        await clickAndSave(b, 'b');
        await click(a, ...range('more', 20));
        for (const page of [a, b]) await page.reload();
        for (const page of [b, a]) await start(page);
        expect(await finish(a)).toEqual([[...range('a', 5), ...range('more', 20)]]);
        expect(await finish(b)).toEqual([['b']]);
      });

      it('is not restored in a duplicate of the tab', async () => {
        const page = await start(await site.open(query));
        await page.reload();
        await clickAndSave(await start(page), 'original');
        // Like a duplicate, a tab that the page opens begins with a copy of its sessionStorage.
        await page.evaluate(() => void (window.copy = open(location.href)));
        await expect.poll(() => page.evaluate(() => !!window.copy.app)).toBe(true);
        await page.evaluate(async (kind) => {
          await window.copy.app.startOwn(kind);
          window.copy.app.click('copy');
          window.copy.app.clicks$.complete();
        }, kind);
        await expect
          .poll(() => page.evaluate(() => JSON.stringify(window.copy.app.results)))
          .toBe('[["copy"]]');
        expect(await finish(page)).toEqual([['original']]);
      });
    });

    it.runIf(isShared)(
      'is taken over by a new page, the oldest first, so that none is left behind',
      async () => {
        const blank = await site.open();
        const tabs = [];
        for (let i = 0; i < 3; i++) tabs.push(await start(await site.openTab(blank)));
        for (const i of [1, 2, 0]) {
          await clickAndSave(tabs[i], i);
          for (const tab of tabs) await untilSeen(tabs[i], tab);
        }
        for (const tab of tabs) await close(tab);
        const found = [];
        for (let i = 0; i < 4; i++) {
          await untilLocksHeld(blank, 0);
          const page = await start(await site.openTab(blank));
          found.push(await finish(page));
          await close(page);
        }
        expect(found).toEqual([[[1]], [[2]], [[0]], []]);
      },
    );

    it.runIf(isShared && browser === 'chromium')(
      'is taken over from a crashed tab by one of two new pages',
      async () => {
        const blank = await site.open();
        const first = await start(await site.openTab(blank));
        await clickAndSave(first, 'a');
        await untilSeen(first, blank);
        await crash(first);
        await untilLocksHeld(blank, 0);
        const pages = [blank, await site.openTab(blank)];
        await Promise.all(pages.map(start));
        expect((await Promise.all(pages.map(finish))).flat(2)).toEqual(['a']);
      },
    );

    it.runIf(isShared)('stays with the tab that took it over while the page was cached', async () => {
      // Firefox caches no page that holds a Web Lock.
      const query = browser === 'firefox' ? '?no-locks' : '';
      const page = await start(await site.open(query));
      await click(page, 'before');
      await followLink(page, '?elsewhere');
      const other = await site.openTab(page, query);
      await expect.poll(() => other.evaluate(() => Object.keys(localStorage).join())).not.toMatch(/:tab:/);
      if (!query) await untilLocksHeld(other, 0);
      await start(other);
      await page.bringToFront();
      await goBackToCached(page);
      await click(page, 'back');
      await click(other, 'other');
      expect([await finish(page), await finish(other)]).toEqual([[['back']], [['before', 'other']]]);
    });

    it.runIf(isShared)('is cleared with those of the other tabs', async () => {
      const a = await start(await site.open());
      const b = await start(await site.openTab(a));
      for (const page of [a, b]) await clickAndSave(page, 'x');
      await untilSeen(b, a);
      await close(b);
      await a.evaluate((kind) => app.stores[kind]().clear(), kind);
      const { databases, local } = await a.evaluate(() => app.dump());
      expect([databases.flatMap(({ tables }) => tables[0].rows), local]).toEqual([[], {}]);
      expect(await endingOf(a)).toBeUndefined();
    });
  });

  it('is taken over, with no Web Locks, once the mark of a crashed tab has expired', async () => {
    const first = await site.open('?no-locks');
    await first.evaluate(() => app.startOwn('indexedDb'));
    await click(first, 'a');
    await first.evaluate(() => (app.save$.next(), app.w.savedPosition(app.stores.indexedDb())));
    const next = await site.openTab(first, '?no-locks');
    await next.evaluate(() => {
      const { now } = Date;
      Date.now = () => now() + 181_000;
      return app.startOwn('indexedDb');
    });
    expect(await finish(next)).toEqual([['a']]);
  });
});
