/* global app */
import { describe, expect, it } from 'vitest';
import { readFixture } from '../release/fixtures.js';
import { useSite } from './rig.js';
import { finish } from './tabs/actions.js';

describe('what several tabs have stored', () => {
  const site = useSite('test/browser/tabs');

  async function openOn(fixture) {
    const page = await site.open();
    await page.evaluate((stored) => app.fill(stored), JSON.parse(readFixture(`tabs/${fixture}.json`)));
    return page;
  }

  // Two tabs have saved a click each, and the second is being reloaded.
  it.each([
    ['indexed-db', 'indexedDb', [['first tab']]],
    ['local-storage', 'localStorage', [['first tab']]],
    ['session-storage', 'sessionStorage', []],
  ])('opens, each checkpoint once: %s', async (fixture, kind, inNewTab) => {
    const reloaded = await openOn(fixture);
    const pages = [reloaded, await site.openTab(reloaded)];
    for (const page of pages) await page.evaluate((kind) => app.startOwn(kind), kind);
    expect(await Promise.all(pages.map(finish))).toEqual([[['second tab']], inNewTab]);
  });

  it('opens, each input once: acrossTabs', async () => {
    const page = await openOn('across-tabs');
    await page.evaluate(() => app.startShared());
    expect(await finish(page)).toEqual([['saved', 'saved, and still in the log', 'only in the log']]);
  });

  it('opens under acrossTabs, where checkpointed saved the same section by the same name', async () => {
    const page = await openOn('indexed-db');
    await page.evaluate(() => app.startShared());
    expect(await finish(page)).toEqual([['first tab']]);
  });
});
