/* global app */
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support.js';
import { BROWSERS } from './browsers.js';
import { useSite } from './rig.js';

const released = JSON.parse(readFileSync('test/fixtures/indexed-db-format-1.json', 'utf8'));

const CONFLICT = {
  name: 'CheckpointError',
  code: 'conflict',
  message:
    'The checkpoint "state" was saved by another subscription, and was left as it is: give each its own name',
};

describe.each(BROWSERS)('indexedDbStore in %s', (browser) => {
  const site = useSite('test/browser/page', { browser });

  /** Gives the page `app.store`, which has loaded, and its `app.log`. */
  async function withStore(page) {
    await page.evaluate(async () => {
      app.store = app.stores.indexedDb();
      app.log = app.toStore(app.store);
      await app.log.read();
    });
    return page;
  }
  const open = async () => withStore(await site.open());
  const held = (page) => page.evaluate(async () => (await app.stores.indexedDb().peek()) ?? null);
  const rowsOf = (page) => page.evaluate(async () => (await app.database.dump())[0].tables[0].rows);

  describe('with what the first release stored', () => {
    async function openReleased() {
      const page = await site.open();
      await page.evaluate((databases) => app.database.fill(databases), released.databases);
      return page;
    }

    it('restores it, and gives the results that the release gave', async () => {
      const page = await openReleased();
      const restored = await page.evaluate(async () => {
        const store = app.indexedDbStore('clicks');
        const position = await app.savedPosition(store);
        const job = app.releasedJob.startJob(app, store);
        for (const click of app.releasedJob.afterTheCut) job.clicks$.next(click);
        job.clicks$.complete();
        return { position, results: await job.results };
      });
      expect(restored).toEqual({ position: released.position, results: released.results });
      expect(await page.evaluate(() => app.savedPosition(app.indexedDbStore('clicks')))).toBe(59);
    });

    it('loads each text whole, and saves in the same shape, for tabs that still run that release', async () => {
      const page = await openReleased();
      const [database] = released.databases;
      const [table] = database.tables;
      for (const { name, snapshot } of table.rows) {
        const loaded = await page.evaluate(async (name) => {
          const store = app.indexedDbStore(name);
          const text = await store.load();
          await store.save(text);
          return text;
        }, name);
        expect(loaded).toBe(snapshot);
      }
      const rows = expect.arrayContaining(
        table.rows.map((row) => ({ ...row, revision: expect.any(String) })),
      );
      expect(await page.evaluate(() => app.database.dump())).toEqual([
        { ...database, tables: [{ ...table, rows }] },
      ]);
      expect(await rowsOf(page)).toHaveLength(table.rows.length);
    });
  });

  it('holds one text through any mix of saves, replacements and appends, apart from other names', async () => {
    const wrongSteps = await (
      await open()
    ).evaluate(async () => {
      let seed = 7;
      const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
      const samples = ['', '\n', 'line\n', 'ü😀', '\ud83d', 'x'.repeat(300), 'y'.repeat(700_000)];
      const names = ['state', 'stat', 'state2'];
      const stores = names.map((name) => app.indexedDbStore(name));
      const texts = names.map(() => undefined);
      const wrong = [];
      for (let step = 0; step < 80; step++) {
        const which = random(3);
        const pieces = Array.from({ length: random(4) }, () => samples[random(samples.length)]);
        const [store, log] = [stores[which], app.toStore(stores[which])];
        const action = texts[which] === undefined ? random(2) : random(6);
        if (action === 0) await store.save(pieces.join(''));
        else if (action === 1) await log.replace(pieces);
        else if (action === 2) await store.clear();
        else await log.append(pieces);
        texts[which] = action === 2 ? undefined : (action > 2 ? texts[which] : '') + pieces.join('');
        const other = random(3);
        if ((await stores[other].peek()) !== texts[other]) wrong.push(step);
        if ((await log.read())?.join('') !== texts[which]) wrong.push(step);
      }
      return wrong;
    });
    expect(wrongSteps).toEqual([]);
  });

  it('leaves no old rows after a replacement, and none after clear', async () => {
    const page = await open();
    await page.evaluate(async () => {
      await app.log.replace(['head\n', 'old']);
      for (let i = 0; i < 5; i++) await app.log.append(['old']);
      await app.log.replace(['head\n', 'new']);
    });
    expect(await rowsOf(page)).toMatchObject([{ snapshot: '' }, { text: 'head\nnew' }]);
    await page.evaluate(() => app.store.clear());
    expect(await rowsOf(page)).toEqual([]);
  });

  it.each(['append', 'replace'])(
    "refuses to %s over another store's save, and writes nothing",
    async (action) => {
      const first = await open();
      await first.evaluate(() => app.log.replace(['head\n', 'a']));
      await first.evaluate(() => (app.second = app.toStore(app.stores.indexedDb())).read());
      await first.evaluate(() => app.log.append(['b']));
      const before = await rowsOf(first);
      expect(await first.evaluate((action) => app.failureOf(app.second[action](['c'])), action)).toEqual(
        CONFLICT,
      );
      expect(await rowsOf(first)).toEqual(before);
      await first.evaluate(() => app.log.append(['d']));
      expect(await held(first)).toBe('head\nabd');
    },
  );

  it('asks for a whole save if it was cleared meanwhile, and shows no end without its beginning', async () => {
    const page = await open();
    const refused = await page.evaluate(async () => {
      await app.log.replace(['head\n', 'a']);
      await app.stores.indexedDb().clear();
      return app.log.append(['b']).catch(({ code }) => code === 'ENOENT');
    });
    expect([refused, await held(page)]).toEqual([true, null]);
    await page.evaluate(() => app.log.replace(['head\n', 'ab']));
    expect(await held(page)).toBe('head\nab');
  });

  it.each([1, 2])('calls a checkpoint damaged if its part %i of 3 is gone', async (index) => {
    const page = await open();
    const failure = await page.evaluate(async (index) => {
      await app.log.replace(['a']);
      await app.log.append(['b']);
      await app.log.append(['c']);
      const databases = await app.database.dump();
      databases[0].tables[0].rows.splice(1 + index, 1);
      await app.database.fill(databases);
      return app.failureOf(app.store.load());
    }, index);
    expect(failure).toMatchObject({ code: 'damaged' });
  });

  it('keeps what a page appends as it goes, with what its last listeners add', async () => {
    const page = await open();
    await page.evaluate(() => app.log.replace(['head\n']));
    for (let reloads = 1; reloads <= 5; reloads++) {
      await page.evaluate(() => {
        const unsaved = ['a'];
        app.pageHidden().subscribe(() => app.log.append(unsaved.splice(0)));
        addEventListener('pagehide', () => unsaved.push('b'));
        document.addEventListener('visibilitychange', () => unsaved.push('b'));
      });
      await page.reload();
      await withStore(page);
      expect(await held(page)).toBe(`head\n${'abb'.repeat(reloads)}`);
    }
  });

  describe('with millions of characters to save as the page goes, on a disk', () => {
    // Firefox is started with room for 10 MB, which must hold two saves.
    const LENGTH = browser === 'firefox' ? 2e6 : 8e6;
    const openOnDisk = () => site.open('', { folder: temporaryFolder() });

    it.each(['indexedDb', 'wrapped'])('loses nothing over a reload: %s', async (kind) => {
      const page = await openOnDisk();
      const start = () =>
        page.evaluate(
          (kind) =>
            new Promise((onRestore) => app.startCounts(kind, { on: undefined, every: '1h', onRestore })),
          kind,
        );
      await start();
      await page.evaluate((length) => app.track(app.noise(length / 50), 50), LENGTH);
      await page.reload();
      await start();
      await page.evaluate(() => app.events$.complete());
      await expect.poll(() => page.evaluate(() => app.isComplete ?? app.errors)).toBe(true);
      expect(await page.evaluate(() => app.results.map(([, count]) => count))).toEqual(Array(50).fill(1));
    });

    it('finishes the save that waited behind those', async () => {
      const page = await withStore(await openOnDisk());
      await page.evaluate((length) => {
        const large = app.noise(length);
        document.addEventListener('visibilitychange', () => {
          app.log.replace([large]);
          app.neverCommit();
          app.log.append(['end']);
        });
      }, LENGTH);
      await page.reload();
      const text = await held(page);
      expect([text.length, text.slice(LENGTH)]).toEqual([LENGTH + 3, 'end']);
    });
  });

  it('finishes the saves that a going page had no time for, unless another tab has saved since', async () => {
    const first = await open();
    async function leaveUnfinished(page) {
      await page.evaluate(async () => {
        await app.log.replace(['head\n']);
        app.neverCommit();
        document.addEventListener('visibilitychange', () =>
          ['a', 'b'].forEach((text) => app.log.append([text])),
        );
      });
      await page.reload();
    }
    await leaveUnfinished(first);
    expect(await held(first)).toBe('head\nab');

    await leaveUnfinished(await withStore(first));
    const copy = await first.evaluate(() => ({ ...localStorage }));
    await withStore(first);
    await first.evaluate(() => app.log.replace(['head\n', 'newer']));
    await first.evaluate((copy) => void Object.assign(localStorage, copy), copy);
    expect([Object.keys(copy).length, await held(first)]).toEqual([1, 'head\nnewer']);
    expect(await first.evaluate(() => localStorage.length)).toBe(0);
  });

  it.each(['append', 'replace'])(
    'keeps what it had when it is too full to %s, and writes nothing on top',
    async (action) => {
      const page = await withStore(await site.openCramped());
      const failures = await page.evaluate(async (action) => {
        await app.log.replace(['head\n', 'a']);
        const large = Array.from({ length: 1.5e6 }, Math.random).join();
        return Promise.all([app.log[action](['b', large, 'c']), app.log.append(['b'])].map(app.failureOf));
      }, action);
      expect(failures.map(({ name }) => name)).toEqual(['QuotaExceededError', 'QuotaExceededError']);
      expect(await held(page)).toBe('head\na');
      await page.evaluate(() => app.log.replace(['head\n', 'ab']));
      expect(await held(page)).toBe('head\nab');
    },
  );

  it.each(['refuses transactions', 'aborts them'])(
    'opens a new connection when the old one %s, with no close event',
    async (death) => {
      const page = await open();
      await page.evaluate(async (death) => {
        const { transaction: begin } = IDBDatabase.prototype;
        let dead;
        IDBDatabase.prototype.transaction = function (...args) {
          dead ??= this;
          if (this === dead && death === 'refuses transactions') this.close();
          const transaction = begin.apply(this, args);
          if (this === dead) transaction.commit = () => transaction.abort();
          return transaction;
        };
        await Promise.all([app.log.replace(['head\n', 'a']), app.log.append(['b'])]);
        await app.log.append(['c']);
      }, death);
      expect(await held(page)).toBe('head\nabc');
    },
  );

  // V8's longest string has 2^29 - 24 characters. Firefox's is twice as long.
  it.runIf(browser === 'chromium')(
    'holds 640 MB in pieces, which load calls too large',
    { timeout: 300_000 },
    async () => {
      const page = await open();
      await page.evaluate(() =>
        app.log.replace(Array.from({ length: 80 }, (_, i) => `${i}`.padEnd(8e6, '.'))),
      );
      await page.reload();
      const found = await page.evaluate(async () => {
        const store = app.stores.indexedDb();
        const pieces = (await app.toStore(store).read()).filter(Boolean);
        const intact = pieces.filter((piece, i) => piece === `${i}`.padEnd(8e6, '.')).length;
        return { pieces: pieces.length, intact, failure: await app.failureOf(store.load()) };
      });
      expect(found).toMatchObject({ pieces: 80, intact: 80, failure: { code: 'tooLarge' } });
    },
  );
});
