import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildSite } from '../release/browser/site.js';
import { readFixture } from '../release/fixtures.js';
import { allSummaries, visits } from '../release/visits.js';
import { BROWSERS } from './browsers.js';
import { useSite } from './rig.js';

describe.each(BROWSERS)('what a release left in %s', (browser) => {
  const site = useSite(resolve('dist'), { browser, buildSite });

  async function resume(name) {
    const { stored, results } = JSON.parse(readFixture(`browser/${name}.json`));
    const page = await site.open();
    await page.evaluate((stored) => window.stored.fill(stored), stored);
    return { page, before: results, after: await page.evaluate((name) => window.cases[name].resume(), name) };
  }

  it.each([
    'indexed-db',
    'indexed-db-wrapped',
    'indexed-db-without-ids',
    'closing-with-changes',
    'closing-first-save',
    'local-storage',
    'session-storage',
  ])('gives each result once: %s', async (name) => {
    const { before, after } = await resume(name);
    expect([...before, ...after].sort()).toEqual(allSummaries());
  });

  it('sends what the queue had not, with the ids that it had, and leaves nothing', async () => {
    const { page, before } = await resume('queue');
    await expect.poll(() => page.evaluate(() => localStorage.length)).toBe(0);
    const sent = await page.evaluate(() => window.sent);
    expect(sent.flatMap(({ events }) => events).sort((a, b) => a.id - b.id)).toEqual(visits.slice(10, 35));
    expect(sent).toEqual(expect.arrayContaining(before.slice(1)));
  });
});
