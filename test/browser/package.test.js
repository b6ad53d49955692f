/* global app */
import { describe, expect, it } from 'vitest';
import { useSite } from './rig.js';

const site = useSite('test/browser/page');
const errorsOf = (page) => page.evaluate(() => app.errors);

it.each([
  ['navigates away', (page) => page.goto(`${site.url}elsewhere`)],
  ['is closed', (page) => page.close({ runBeforeUnload: true })],
])('a batch reaches the server by beacon when the page %s', async (_, leave) => {
  site.posts.length = 0;
  const page = await site.open();
  await page.evaluate(() => {
    app.sendAnalytics();
    for (let id = 0; id < 70; id++) app.events$.next({ id });
  });
  await expect.poll(() => site.posts.length).toBe(3);
  await leave(page);
  const ids = () => site.posts.flatMap((post) => JSON.parse(post).map(({ id }) => id)).sort((a, b) => a - b);
  await expect.poll(ids, { timeout: 4000 }).toEqual(Array.from({ length: 70 }, (_, id) => id));
});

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

  it("does not let one tab overwrite another's snapshot", async () => {
    const first = await site.open();
    const second = await first.context().newPage();
    await second.goto(site.url);
    for (const page of [first, second]) await start(page, { onHide: false });
    for (const value of ['first-1', 'first-2']) {
      await addAndSave(first, value);
      await expect.poll(() => saved(first)).toContain(value);
    }
    await addAndSave(second, 'second-1');
    await expect
      .poll(() => errorsOf(second))
      .toEqual([expect.stringMatching(/^CheckpointConflictError: .*another tab/)]);
    expect(await saved(first)).toContain('first-2');
    expect(await errorsOf(first)).toEqual([]);
  });

  it('reports a full store, and keeps the last snapshot', async () => {
    const page = await site.open();
    const devTools = await page.context().newCDPSession(page);
    await devTools.send('Storage.overrideQuotaForOrigin', {
      origin: new URL(site.url).origin,
      quotaSize: 1e6,
    });
    await start(page, { onHide: false });
    await addAndSave(page, 'small');
    await expect.poll(() => saved(page)).toContain('small');
    await page.evaluate(
      () => (app.events$.next(Array.from({ length: 400_000 }, Math.random).join()), app.save$.next()),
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

it('reports a forbidden store', async () => {
  const page = await site.open('outer');
  await page.setContent(`<iframe sandbox="allow-scripts" src="${site.url}"></iframe>`);
  const frame = page.frames()[1];
  await frame.waitForFunction(() => window.app);
  await frame.evaluate(() => app.startSessions('indexedDb'));
  await expect
    .poll(() => errorsOf(frame))
    .toEqual([expect.stringMatching(/^SecurityError: .* cannot be used/)]);
});
