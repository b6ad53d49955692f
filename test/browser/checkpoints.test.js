/* global app */
import { describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { followLink, goBackToCached, useSite } from './rig.js';
import { cacheable } from './tabs/actions.js';

describe.each(BROWSERS)('checkpoints in %s', (browser) => {
  const site = useSite('test/browser/page', { browser });
  const emit = (page, ...values) =>
    page.evaluate((values) => values.forEach((value) => app.events$.next(value)), values);

  /** Settles once the store has loaded: its requests are answered in order. */
  const start = (page, kind) =>
    page.evaluate(async (kind) => {
      const store = app.stores[kind]();
      app.startCounts(kind, { store });
      await store.peek();
    }, kind);

  async function finalCounts(page) {
    await page.evaluate(() => app.events$.complete());
    await expect.poll(() => page.evaluate(() => app.isComplete ?? app.errors)).toBe(true);
    return Object.fromEntries(await page.evaluate(() => app.results.sort()));
  }

  describe.each(['indexedDb', 'localStorage'])('in %s', (kind) => {
    it('go on, after Back, from what the next page saved, and save again', async () => {
      const page = await cacheable(await site.open(), browser);
      await start(page, kind);
      await page.evaluate(() => {
        document.addEventListener('visibilitychange', () => app.events$.next(document.visibilityState));
        addEventListener('pageshow', () => app.events$.next('shown'));
      });
      for (let round = 0; round < 2; round++) {
        await emit(page, 'a', 'both');
        await followLink(page, '?b');
        await start(await cacheable(page, browser), kind);
        await emit(page, 'b', 'both');
        await goBackToCached(page);
        await emit(page, `back${round}`);
        await page.evaluate(() => app.save$.next());
        await expect
          .poll(() => page.evaluate((kind) => app.stores[kind]().peek(), kind))
          .toContain(`back${round}`);
      }
      const counts = { a: 2, b: 2, both: 4, hidden: 2, visible: 2, shown: 2, back0: 1, back1: 1 };
      expect(await finalCounts(page)).toEqual(counts);
      expect(await page.evaluate(() => app.results.length)).toBe(8);
    });

    it('go on, after Back, from their own last save, if the next page made none', async () => {
      const page = await cacheable(await site.open(), browser);
      await start(page, kind);
      await emit(page, 'a');
      await followLink(page, '?b');
      await goBackToCached(page);
      await emit(page, 'a');
      expect(await finalCounts(page)).toEqual({ a: 2 });
    });

    it('keep what was not saved, after Back, if no other page saved', async () => {
      const page = await cacheable(await site.open(), browser);
      await page.evaluate((kind) => {
        const store = { ...app.stores[kind](), save() {} };
        app.startCounts(kind, { store });
      }, kind);
      await emit(page, 'a', 'a');
      await page.evaluate((kind) => app.stores[kind]().peek(), kind);
      await followLink(page, '?b');
      await goBackToCached(page);
      await emit(page, 'a');
      expect(await finalCounts(page)).toEqual({ a: 3 });
    });

    it.each(['is reloaded', 'is left'])('are saved, with no `on`, when the page %s', async (how) => {
      const page = await site.open();
      await page.evaluate(async (kind) => {
        const store = app.stores[kind]();
        app.startCounts(kind, { store, on: undefined, every: '1h' });
        await store.peek();
      }, kind);
      await emit(page, 'a', 'a');
      await (how === 'is reloaded' ? page.reload() : followLink(page, '?b'));
      await start(page, kind);
      expect(await finalCounts(page)).toEqual({ a: 2 });
    });

    it('outlast unmounts, also those of StrictMode that come before the store has loaded', async () => {
      const page = await site.open();
      await page.evaluate(async (kind) => {
        const store = app.stores[kind]();
        const mount = () => app.startCounts(kind, { store });
        for (let visit = 0; visit < 3; visit++) {
          mount().unsubscribe();
          const subscription = mount();
          await store.peek();
          app.events$.next('visit');
          subscription.unsubscribe();
        }
        mount();
      }, kind);
      expect(await finalCounts(page)).toEqual({ visit: 3 });
    });
  });

  describe('in IndexedDB', () => {
    const KEYS = 2000;

    it('finish a load that the page was left in the middle of', async () => {
      const page = await cacheable(await site.open(), browser);
      await page.evaluate(async () => {
        const store = app.stores.indexedDb();
        await store.peek();
        addEventListener('pagehide', () => app.startCounts('indexedDb', { store }));
      });
      await followLink(page, '?b');
      await goBackToCached(page);
      await emit(page, 'a');
      expect(await finalCounts(page)).toEqual({ a: 1 });
    });

    /** Counts `count` keys once more, saves, and gives what the database then holds. */
    const changeAndSave = (page, count) =>
      page.evaluate(async (count) => {
        const rowsNow = async () => (await app.database.dump())[0].tables[0].rows;
        const before = (await rowsNow())[0]?.revision;
        app.track('key', count);
        app.save$.next();
        let rows;
        do rows = await rowsNow();
        while (rows[0]?.revision === before && app.errors.length === 0);
        const length = rows.reduce((sum, row) => sum + (row.snapshot ?? row.text).length, 0);
        return { series: rows[0].parts.series, length };
      }, count);

    it('take changes alone, compact as they go, and restore after a reload', async () => {
      const page = await site.open();
      await start(page, 'indexedDb');
      const whole = await changeAndSave(page, KEYS);
      const appended = await changeAndSave(page, 5);
      expect(appended.series).toBe(whole.series);
      expect(appended.length - whole.length).toBeLessThan(whole.length / 20);

      const later = [];
      for (let i = 0; i < 20; i++) later.push(await changeAndSave(page, KEYS / 4));
      expect(new Set(later.map(({ series }) => series)).size).toBeGreaterThan(1);
      expect(Math.max(...later.map(({ length }) => length))).toBeLessThan(3 * whole.length);

      await emit(page, 'saved as the page goes');
      await page.reload();
      await start(page, 'indexedDb');
      const counts = Array.from({ length: KEYS }, (_, i) => [
        `key${i}`,
        1 + (i < 5) + (i < KEYS / 4 ? 20 : 0),
      ]);
      expect(await finalCounts(page)).toEqual({ ...Object.fromEntries(counts), 'saved as the page goes': 1 });
    });

    it('save whole again after the store was cleared under them', async () => {
      const page = await site.open();
      await start(page, 'indexedDb');
      await changeAndSave(page, KEYS);
      await page.evaluate(() => app.stores.indexedDb().clear());
      await page.evaluate(() => (app.track('key', 1), app.save$.next()));
      await expect
        .poll(() => page.evaluate(async () => Boolean(await app.stores.indexedDb().peek())))
        .toBe(true);
      expect(await page.evaluate(() => app.errors)).toEqual([]);
      await page.reload();
      await start(page, 'indexedDb');
      const counts = await finalCounts(page);
      expect([Object.keys(counts).length, counts.key0]).toEqual([KEYS, 2]);
    });
  });
});
