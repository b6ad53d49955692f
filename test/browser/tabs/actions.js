/* global app */
import { expect } from 'vitest';

export const click = (page, ...ids) => page.evaluate((ids) => app.click(...ids), ids);
export const range = (label, count) => Array.from({ length: count }, (_, i) => label + i);
export const endingOf = (page) => page.evaluate(() => app.ending);

/** Ends the page's clicks, and gives all of its results. */
export async function finish(page) {
  await page.evaluate(() => app.clicks$.complete());
  await expect.poll(() => endingOf(page)).toBe('complete');
  return page.evaluate(() => app.results);
}

/** Closes a tab as a user does, so that its listeners run. */
export async function close(page) {
  await page.close({ runBeforeUnload: true });
  await expect.poll(() => page.isClosed()).toBe(true);
}

/** Kills a tab's process, so that none of its listeners run. Only Chromium's driver can. */
export async function crash(page) {
  const devTools = await page.context().newCDPSession(page);
  const crashed = page.waitForEvent('crash');
  devTools.send('Page.crash').catch(() => {});
  await crashed;
  await page.close();
}

/** Firefox caches no page that holds a Web Lock, so there the tests of Back do without them. */
export async function cacheable(page, browser) {
  if (browser === 'firefox') await page.evaluate(() => delete Navigator.prototype.locks);
  return page;
}

/** One tab's writes to `localStorage` reach another a moment later. This waits until `reader` has those of `writer`. */
export async function untilSeen(writer, reader) {
  const stored = (page) => page.evaluate(() => ({ ...localStorage }));
  await expect.poll(() => stored(reader)).toMatchObject(await stored(writer));
}

/** Waits until `page` sees that so many Web Locks are held. */
export const untilLocksHeld = (page, count) =>
  expect.poll(() => page.evaluate(async () => (await navigator.locks.query()).held.length)).toBe(count);
