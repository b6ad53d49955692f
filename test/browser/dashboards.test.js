import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { TICK, tradeAt } from '../../examples/dashboard/market.ts';
import { install, npm } from './install.js';
import { useSite } from './rig.js';

const SCREENSHOTS = '.cache/screenshots';
/** The market halts from 12:00:00 to 12:00:15. */
const OPENED_AT = Date.parse('2030-01-07T12:02:01Z');

async function buildExample(folder) {
  await install(folder);
  await npm(folder, 'run', 'build');
  const built = readdirSync(join(folder, 'dist'), { recursive: true }).filter((path) =>
    /\.(html|js|css)$/.test(path),
  );
  return new Map(built.map((path) => [`/${path}`, readFileSync(join(folder, 'dist', path))]));
}

// What the page should show is worked out here from the trades, by brute force.
function tradesBetween(start, end) {
  const times = Array.from({ length: (end - start) / TICK }, (_, i) => start + i * TICK);
  return times.flatMap((at) => tradeAt(at) ?? []);
}
const clockTime = (time) => new Date(time).toISOString().slice(11, 19);
const sharesOf = (trades) => trades.reduce((sum, { shares }) => sum + shares, 0);

/** The trades of each window of `size` in the five minutes up to `now`, from a feed that stopped at `stoppedAt`. */
function windowsOf(size, now, stoppedAt = now) {
  const windows = [];
  for (let start = now - (now % size); start + size > now - 300_000; start -= size) {
    const trades = tradesBetween(start, start + size).filter(({ at }) => at <= stoppedAt);
    windows.unshift({ time: clockTime(start), trades });
  }
  return windows;
}

function candles(size, ...times) {
  return windowsOf(size, ...times).map(({ time, trades }) => {
    const prices = trades.filter(({ symbol }) => symbol === 'ACME').map(({ price }) => price);
    if (prices.length === 0) return `${time} no trades`;
    const figures = [prices[0], Math.max(...prices), Math.min(...prices), prices.at(-1)];
    const [open, high, low, close] = figures.map((price) => price.toFixed(2));
    return `${time} open ${open} high ${high} low ${low} close ${close}`;
  });
}

const counts = (...times) =>
  windowsOf(5000, ...times).map(({ time, trades }) => `${time} trades ${trades.length}`);

function topTen(now) {
  const trades = tradesBetween(now - 60_000 + TICK, now + TICK);
  return [...new Set(trades.map(({ symbol }) => symbol))]
    .map((symbol) => [symbol, '', `${sharesOf(trades.filter((trade) => trade.symbol === symbol))}`])
    .sort((a, b) => b[2] - a[2] || a[0].localeCompare(b[0]))
    .slice(0, 10);
}

function openSessions(now) {
  const latest = new Map();
  for (const trade of tradesBetween(now - 120_000, now + TICK)) {
    const session = latest.get(trade.trader);
    if (session && trade.at - session.at(-1).at <= 10_000) session.push(trade);
    else latest.set(trade.trader, [trade]);
  }
  return [...latest]
    .filter(([, trades]) => trades.at(-1).at + 10_000 > now)
    .sort(([, a], [, b]) => a[0].at - b[0].at)
    .map(([trader, trades]) => [trader, clockTime(trades[0].at), `${trades.length}`, `${sharesOf(trades)}`]);
}

describe.each(['react', 'angular'])('the dashboard in %s', (framework) => {
  const site = useSite(`examples/${framework}`, { buildSite: buildExample });

  async function open({ at = OPENED_AT, ...options } = {}) {
    const page = await site.open('blank', {
      timezoneId: 'UTC',
      viewport: { width: 1280, height: 800 },
      ...options,
    });
    const complaints = [];
    page.on('console', (message) => /error|warning/.test(message.type()) && complaints.push(message.text()));
    onTestFinished(() => expect(complaints).toEqual([]));
    await page.clock.install({ time: at - 60_000 });
    await page.clock.pauseAt(at);
    await page.goto(site.url);
    return page;
  }

  const photograph = (page, name) =>
    page.screenshot({
      path: `${SCREENSHOTS}/${framework}-${name}.png`,
      fullPage: true,
      animations: 'disabled',
    });
  const panel = (page, name) => page.getByRole('region', { name });
  const barsOf = (page, name) => panel(page, name).locator('path title').allTextContents();
  const rowsOf = (page, name) =>
    panel(page, name)
      .locator('tbody tr')
      .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));

  const nowIn = (page) => page.evaluate(() => Date.now());

  /** A view is drawn a little after the trades, so it may be that of any tick in the last second. */
  function expectShown(page, read, expectedAt) {
    async function compare() {
      await page.clock.runFor(TICK);
      const [shown, now] = [await read(), await nowIn(page)];
      const recent = Array.from({ length: 10 }, (_, ticks) => expectedAt(now - ticks * TICK));
      expect(shown).toEqual(recent.find((expected) => isDeepStrictEqual(expected, shown)) ?? recent[0]);
    }
    return vi.waitFor(compare, 15_000);
  }

  async function expectAllShown(page, candleSize) {
    await expectShown(
      page,
      () => barsOf(page, 'ACME'),
      (now) => candles(candleSize, now),
    );
    await expectShown(page, () => barsOf(page, 'Trades'), counts);
    await expectShown(page, () => rowsOf(page, 'Top 10'), topTen);
    await expectShown(page, () => rowsOf(page, 'Open sessions'), openSessions);
  }

  it('shows what the trades add up to, and moves the current candle', async () => {
    const page = await open();
    await page.clock.runFor(1000);
    await expectAllShown(page, 10_000);
    expect((await barsOf(page, 'Trades')).filter((bar) => bar.endsWith(' 0'))).toHaveLength(3);

    const current = panel(page, 'ACME').locator('path.open title');
    const before = await current.textContent();
    await page.clock.runFor(3000);
    await expect.poll(() => current.textContent()).not.toBe(before);
    expect((await current.textContent()).slice(0, 8)).toBe(before.slice(0, 8));
    await photograph(page, 'wide');
  });

  it('draws the past anew when the size of the candles changes', async () => {
    const page = await open({ colorScheme: 'dark' });
    await page.clock.runFor(1000);
    for (const seconds of [30, 5]) {
      await page.getByLabel('Candle size').selectOption(`${seconds}`);
      await expectShown(
        page,
        () => barsOf(page, 'ACME'),
        (now) => candles(seconds * 1000, now),
      );
    }
    await photograph(page, 'dark');
  });

  it('decays in a silence, and goes on after a night asleep', async () => {
    const page = await open({ viewport: { width: 390, height: 800 } });
    await page.clock.runFor(1000);
    await page.getByRole('button', { name: 'Pause feed' }).click();
    const pausedAt = await nowIn(page);
    await page.clock.runFor(66_000);
    await expectShown(
      page,
      () => barsOf(page, 'Trades'),
      (now) => counts(now, pausedAt),
    );
    await expectShown(
      page,
      () => rowsOf(page, 'Top 10'),
      () => [],
    );
    await expectShown(
      page,
      () => rowsOf(page, 'Open sessions'),
      () => [],
    );

    expect(await page.getByRole('status').textContent()).toMatch(/Paused/);
    expect(await page.locator('.empty').allTextContents()).toHaveLength(2);
    await photograph(page, 'paused');

    await page.getByRole('button', { name: 'Resume feed' }).click();
    await page.clock.fastForward('08:00:00');
    await page.clock.runFor(1000);
    await expectAllShown(page, 10_000);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
    await photograph(page, 'phone');
    const heights = await page.$$eval('svg text', (all) =>
      all.map((text) => text.getBoundingClientRect().height),
    );
    expect(Math.min(...heights)).toBeGreaterThanOrEqual(12);
  });

  it('moves the candles on while it is paused, and draws another size as of now', async () => {
    const page = await open();
    await page.clock.runFor(1000);
    await page.getByRole('button', { name: 'Pause feed' }).click();
    const pausedAt = await nowIn(page);
    await page.clock.fastForward('02:00');
    for (const seconds of [10, 5]) {
      await page.getByLabel('Candle size').selectOption(`${seconds}`);
      await expectShown(
        page,
        () => barsOf(page, 'ACME'),
        (now) => candles(seconds * 1000, now, pausedAt),
      );
      expect(await panel(page, 'ACME').locator('path.open').count()).toBe(0);
      expect(await panel(page, 'ACME').locator('text').allTextContents()).toContain('12:04');
    }
    await page.clock.fastForward('04:00');
    await expectShown(
      page,
      () => page.locator('.empty').count(),
      () => 4,
    );
    await photograph(page, 'empty');
  });

  it('says that the market is halted, and shows no ended session, when it is loaded in a halt', async () => {
    const page = await open({ at: Date.parse('2030-01-07T12:00:11Z') });
    await page.clock.runFor(600);
    await expectAllShown(page, 10_000);
    expect(await page.getByRole('status').textContent()).toMatch(/Halted/);
    expect(await panel(page, 'Open sessions').textContent()).toMatch(/Nobody has traded/);
  });

  it("gives any candle's figures to the keyboard and the mouse", async () => {
    const page = await open();
    await page.clock.runFor(1000);
    await expectAllShown(page, 10_000);
    const bars = await barsOf(page, 'ACME');
    const slider = page.getByRole('slider', { name: 'ACME' });
    async function expectFigures(index) {
      const read = async () => [
        await panel(page, 'ACME')
          .locator('.figures')
          .innerText()
          .then((text) => text.trim()),
        await slider.getAttribute('aria-valuetext'),
      ];
      await expectShown(page, read, () => [bars.at(index), bars.at(index)]);
    }
    await page.getByRole('button', { name: 'Pause feed' }).press('Tab');
    await page.keyboard.press('ArrowLeft');
    await expectFigures(-2);
    await page.keyboard.press('Home');
    await expectFigures(0);
    await slider.hover();
    await expectFigures(15);
  });

  it('draws the size that its control shows after Back', async () => {
    const page = await site.open();
    await page.getByLabel('Candle size').selectOption('30');
    // A page that has opened another is loaded anew, as one that has left the back/forward cache is.
    await page.evaluate(() => void window.open('blank'));
    await page.goto(`${site.url}blank`);
    await page.goBack();
    await expect.poll(() => barsOf(page, 'ACME')).toHaveLength(31);
    expect(await page.getByLabel('Candle size').inputValue()).toBe('10');
  });
});

it('the manual quotes the examples as they are', () => {
  const squeeze = (code) => code.replace(/\s+/g, ' ');
  const sources = ['react/src/use-latest.ts', 'react/src/dashboard.tsx', 'angular/src/dashboard.ts'];
  const examples = squeeze(sources.map((path) => readFileSync(join('examples', path), 'utf8')).join());
  const quotes = readFileSync('docs/pages.md', 'utf8').match(/(?<=^```tsx\n)[^]*?(?=^```)/gm);
  expect(quotes.length).toBeGreaterThan(1);
  expect(quotes.filter((quote) => !examples.includes(squeeze(quote).trim()))).toEqual([]);
});
