/* global app */
import { describe, expect, it } from 'vitest';
import { BROWSERS } from './browsers.js';
import { followLink, goBackToCached, useSite } from './rig.js';
import { click, close, crash, endingOf, finish, range, untilSeen } from './tabs/actions.js';

const SEED = Number(process.env.SEED ?? 30);

describe.each(BROWSERS)('acrossTabs in %s', (browser) => {
  const site = useSite('test/browser/tabs', { browser });
  const isChromium = browser === 'chromium';
  const kill = isChromium ? crash : close;

  async function start(page, ...section) {
    await page.evaluate((section) => app.startShared(...section), section);
    return page;
  }
  const untilLeading = (page) => expect.poll(() => page.evaluate(() => app.leads)).toBe(true);
  const resultsOf = (page) => page.evaluate(() => app.results);
  const untilAllSaved = (page) => expect.poll(() => page.evaluate(() => localStorage.length)).toBe(0);

  async function leaderAndFollower(...section) {
    const leader = await start(await site.open(), ...section);
    await untilLeading(leader);
    return [leader, await start(await site.openTab(leader), ...section)];
  }

  it(
    'counts each click once, in one visit, over tabs that open, close, crash and reload',
    { timeout: 180_000 },
    async () => {
      let seed = SEED;
      const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
      const blank = await site.open();
      const tabs = [undefined, undefined, undefined];
      const clicked = [];
      for (let step = 0; step < 20; step++) {
        const i = random(3);
        const tab = (tabs[i] ??= await start(await site.openTab(blank)));
        const ids = range(`${step}.`, 1 + random(3));
        await click(tab, ...ids);
        clicked.push(...ids);
        // The tabs go at every stage: before an input is taken, before it is saved, and after.
        const action = random(8);
        if (action === 0) await untilAllSaved(tab);
        else if (action === 1) await tab.reload().then(() => start(tab));
        else if (action <= 3) await [close, kill][action - 2](tabs.splice(i, 1, undefined)[0]);
        else await new Promise((resolve) => setTimeout(resolve, random(400)));
      }
      const open = [...tabs.filter(Boolean), await start(blank)];
      expect((await Promise.all(open.map(finish))).flat()).toEqual([clicked]);
      await untilAllSaved(blank);
    },
  );

  it('has one visit of 5 clicks after a second tab is opened', async () => {
    const a = await start(await site.open());
    await click(a, ...range('a', 5));
    await untilAllSaved(a);
    const b = await start(await site.openTab(a));
    expect([await finish(a), await finish(b)].flat()).toEqual([range('a', 5)]);
  });

  it('has one visit of 26 after 5 clicks in one tab, 1 in another, 20 in the first and its reload', async () => {
    const [a, b] = await leaderAndFollower();
    await click(a, ...range('a', 5));
    await click(b, 'b');
    await click(a, ...range('more', 20));
    await a.reload();
    await start(a);
    const visits = [await finish(a), await finish(b)].flat();
    // Clicks of two tabs in one millisecond have no order.
    expect(visits.map((ids) => ids.sort())).toEqual([[...range('a', 5), 'b', ...range('more', 20)].sort()]);
  });

  it('emits in the leader alone, and its successor does not emit that again', async () => {
    const [leader, follower] = await leaderAndFollower('visit', 100);
    await follower.evaluate(() => {
      // The clock stands still, so that a slow machine cannot put a gap between the two.
      const [{ now }, instant] = [Date, Date.now()];
      Date.now = () => instant;
      app.click('a', 'b');
      Date.now = now;
    });
    await expect.poll(() => resultsOf(leader)).toEqual([['a', 'b']]);
    await close(leader);
    await click(follower, 'c');
    await expect.poll(() => resultsOf(follower)).toEqual([['c']]);
  });

  it('takes clicks that have waited for a day at the time at which they happened', async () => {
    const first = await start(await site.open());
    const next = await site.openTab(first);
    await click(first, 'saved');
    await untilAllSaved(first);
    await first.evaluate(() => {
      const { now } = Date;
      app.click('left over');
      Date.now = () => now() + 3_600_000;
      app.click('an hour later');
      app.subscription.unsubscribe();
    });
    await untilSeen(first, next);
    await next.evaluate(() => {
      const { now } = Date;
      Date.now = () => now() + 86_400_000;
    });
    await click(await start(next), 'next day');
    expect(await finish(next)).toEqual([['saved', 'left over'], ['an hour later'], ['next day']]);
  });

  it('gives an eventTime with no options the clicks of all tabs in order, also after a hand-over', async () => {
    const [leader, follower] = await leaderAndFollower('eventTime', 1);
    const third = await start(await site.openTab(leader), 'eventTime', 1);
    const clicked = range('', 40);
    for (const id of clicked.slice(0, 20)) await click([leader, follower, third][id % 3], id);
    await untilAllSaved(third);
    await leader.evaluate(() => app.subscription.unsubscribe());
    const before = await resultsOf(leader);
    for (const id of clicked.slice(20)) await click([follower, third][id % 2], id);
    const after = [await finish(follower), await finish(third)];
    expect([before, after].flat(3).sort((a, b) => a - b)).toEqual(clicked);
  });

  it('waits for a tab that is too busy to pass its click on', async () => {
    const [leader, follower] = await leaderAndFollower('eventTime', 1);
    await leader.evaluate(() => {
      // It clicks while the other is busy.
      window.busy = new BroadcastChannel('busy');
      window.busy.onmessage = () => setTimeout(() => app.click('second'), 50);
    });
    await follower.evaluate(() => {
      // The write is held back, as a browser may until the task is over.
      const { setItem } = Storage.prototype;
      let write;
      Storage.prototype.setItem = (...args) => (write = args);
      app.click('first');
      Storage.prototype.setItem = setItem;
      new BroadcastChannel('busy').postMessage('');
      for (const until = Date.now() + 1000; Date.now() < until;);
      localStorage.setItem(...write);
    });
    await expect.poll(() => resultsOf(leader)).toEqual([['first']]);
    expect([await finish(follower), await finish(leader)]).toEqual([[], [['first'], ['second']]]);
  });

  it("outlasts StrictMode's remounts, and begins another visit after the last tab's clicks have ended", async () => {
    const page = await site.open();
    for (const ids of [['a', 'b'], ['c']]) {
      for (const id of ids) {
        await page.evaluate((id) => {
          app.subscription?.unsubscribe();
          app.leads = false;
          app.startShared();
          app.subscription.unsubscribe();
          app.startShared();
          app.click(id);
        }, id);
        await untilLeading(page);
      }
      expect(await finish(page)).toEqual([ids]);
      await page.reload();
    }
  });

  it.runIf(isChromium)('hands over as the page is cached, and takes part again after Back', async () => {
    const [page, other] = await leaderAndFollower();
    await click(page, 'a');
    await followLink(page, '?elsewhere');
    await untilLeading(other);
    await click(other, 'b');
    await goBackToCached(page);
    await click(page, 'c');
    await close(other);
    await untilAllSaved(page);
    expect(await finish(page)).toEqual([['a', 'b', 'c']]);
  });

  it.runIf(isChromium)('replaces a leader that is suspended, and loses nothing when that wakes', async () => {
    const [leader, follower] = await leaderAndFollower();
    const devTools = await leader.context().newCDPSession(leader);
    await devTools.send('Debugger.enable');
    const suspended = leader.evaluate('app.click("a"); debugger; app.click("c")');
    await expect.poll(() => follower.evaluate(() => localStorage.length)).toBe(1);
    await click(follower, 'b');
    await expect.poll(() => follower.evaluate(() => app.leads), { timeout: 40_000 }).toBe(true);
    await devTools.send('Debugger.resume');
    await suspended;
    expect([await finish(follower), await finish(leader)]).toEqual([[], [['a', 'b', 'c']]]);
  });

  it('ends only the leader with an error of the section, and goes on without that input', async () => {
    const [leader, follower] = await leaderAndFollower('fussy');
    await click(follower, 'a', 'bad', 'b');
    await expect.poll(() => endingOf(leader)).toBe('Error: A bad click');
    expect(await finish(follower)).toEqual([['a', 'b']]);
  });

  it.each([
    ['a DOM event', `app.clicks$.next(new Event('click'))`, /instance of a class \(Event\)/],
    ['a watermark', 'app.clicks$.next(app.w.watermark(1))', /must be a plain value/],
    ['more than fits', `app.click('x'.repeat(6e6))`, /^QuotaExceededError: .* is full/],
  ])('refuses %s', async (_, action, message) => {
    const page = await start(await site.open());
    await page.evaluate(action);
    expect(await endingOf(page)).toMatch(message);
  });

  it('says so where there are no Web Locks', async () => {
    expect(await endingOf(await start(await site.open('?no-locks')))).toMatch(/needs a page with Web Locks/);
  });
});
