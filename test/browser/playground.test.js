import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { useSite } from './rig.js';

const site = useSite('examples/playground');
const rowsOf = (page) =>
  page.$$eval('#results tbody tr', (rows) =>
    rows.map((row) => [...row.cells].map((cell) => cell.textContent)),
  );
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const field = (page, name) => page.locator(`[name=${name}]`);
const open = (setup, options) => site.open(`?${new URLSearchParams(setup)}`, options);

const eventsOf = (length, token) => `${Array.from({ length }, (_, i) => token(i)).join(' ')} |`;

const SCREENSHOTS = '.cache/screenshots';
const CLIPBOARD = { permissions: ['clipboard-read', 'clipboard-write'] };
const PHONE = { viewport: { width: 390, height: 844 } };

it('follows a change at once, and keeps it in the URL', async () => {
  const page = await site.open();
  expect((await rowsOf(page))[1]).toEqual(['f@4', '–', '–', 'f', 'too late', '']);
  await field(page, 'lateness').fill('5');
  const corrected = ['f@4', '–', '[0,10)', '[a,b,d,f]', 'late', ''];
  expect((await rowsOf(page))[1]).toEqual(corrected);
  await page.reload();
  expect((await rowsOf(page))[1]).toEqual(corrected);
});

it('steps and plays by keyboard', async () => {
  const page = await site.open();
  await page.locator('#presets button').nth(2).focus();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.locator('#step').press('ArrowLeft');
  expect(await page.textContent('#story')).toBe(
    'd arrives, from time 8, which the watermark (26) has passed. It merges [0,10) and [15,25) into [0,25). [0,25) fires, late, and replaces [0,10) and [15,25).',
  );
  await page.locator('#back').press('Space');
  expect(await rowsOf(page)).toHaveLength(2);
  await page.locator('#play').press('Enter');
  await expect.poll(() => page.textContent('#count')).toBe('5 / 5');
  expect(await page.textContent('#play')).toBe('Play');
});

async function expectCopyToRun(page) {
  await press(page, 'Copy');
  const code = await page.evaluate(() => navigator.clipboard.readText());
  const logTimings =
    "const { log } = console; console.log = (what) => log(typeof what === 'string' ? what : (what.timing?.replace('onTime', 'on time') ?? ''));";
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', logTimings + code], {
    encoding: 'utf8',
  });
  // The code logs neither a duplicate nor what a first stage hands to a second.
  const timings = (await rowsOf(page))
    .filter(([stage]) => stage !== '1')
    .map((cells) => cells.at(-2))
    .filter((text) => text !== 'duplicate');
  expect(timings.length).toBeGreaterThan(0);
  expect(output.split('\n').slice(0, -1)).toEqual(timings);
}

it.each([
  'Out of order',
  'A late correction',
  'A roll-up',
  'A session merge',
  'Early results',
  'The earthquakes',
  'A funnel',
  'De-duplication',
  'A join',
])('copies code that runs: %s', async (preset) => {
  const page = await site.open('', CLIPBOARD);
  await press(page, preset);
  await expectCopyToRun(page);
});

it('keeps text from the URL as text, in the page and in the code', async () => {
  const script = `<img/src=x/onerror=throw/1>:');throw/1;//@1 </text><b>"\\@2 +5 !keep W30`;
  const query = new URLSearchParams({ script, window: 'sliding', evictor: 'by count' });
  const page = await site.open(`?${query}`, CLIPBOARD);
  expect(await page.locator('img, b').count()).toBe(0);
  expect(await page.textContent('#results')).toContain('<img/src=x');
  await expectCopyToRun(page);
});

it.each([
  ['size', { size: '5 min' }, /^Size must be a duration/],
  ['size', { window: 'session', size: '0' }, /^Gap must be at least 1/],
  ['size', { window: 'count', size: '1s' }, /^Size must be a positive whole number/],
  ['slide', { window: 'sliding', slide: '0' }, /^Slide must be at least 1/],
  [
    'slide',
    { window: 'sliding', size: '1m', slide: '1' },
    /^Slide must be at least 1200 ms .* up to 50 windows/,
  ],
  ['slide', { window: 'cumulating', slide: '3' }, /^Step must go into Size/],
  ['every', { trigger: 'count only', every: '0' }, /^Every must be a positive whole number/],
  ['keep', { evictor: 'by time', keep: 'x' }, /^Keep must be a duration/],
  ['lateness', { lateness: '-1' }, /^Allowed lateness must be at least 0/],
  ['outOfOrder', { outOfOrder: '<b>' }, /^outOfOrder must be .* "<b>"/],
  ['script', { script: 'a@1 b@@' }, /"b@@" at position 5/],
  ['script', { script: 'a' }, /needs a time/],
  ['script', { script: 'a@1 '.repeat(301) }, /^Script can have up to 300 steps/],
  [
    'every',
    { script: 'a@1 W99d', size: '100d', trigger: 'continuous' },
    /^Every asks for more results.* larger/,
  ],
  [
    'slide',
    { script: eventsOf(100, (i) => `k${i}:a@1`), window: 'sliding', size: '50', slide: '1' },
    /^Slide gives over/,
  ],
  [
    'result',
    { script: eventsOf(200, () => 'a@1'), trigger: 'count only', every: '1' },
    /^Result would list.*their count/,
  ],
  [
    'every',
    { script: 'a@1 W9s', size: '100d', trigger: 'continuous' },
    /^Every gives over 1500 results.* larger/,
  ],
  ['window', { window: 'constructor' }, /^Window must be one of/],
])('shows a bad %s in place (%#)', async (name, setup, message) => {
  const page = await open(setup);
  expect(await page.textContent('#setup #problem')).toMatch(message);
  expect(await field(page, name).getAttribute('aria-invalid')).toBe('true');
  await press(page, 'Out of order');
  expect(await page.locator('#problem').count()).toBe(0);
});

describe("the visitor's clicks", () => {
  /** The page's clock stands 300 ms before a whole second, and moves only when it is told to. */
  async function openPaused() {
    const page = await site.open();
    await page.clock.install({ time: Date.UTC(2024, 0, 1) });
    await page.clock.pauseAt(Date.UTC(2024, 0, 1, 1, 0, 0, 700));
    await page.reload();
    return page;
  }

  async function click(page, times, apart) {
    for (let i = 0; i < times; i++) {
      await page.locator('#pad').dispatchEvent('click');
      await page.clock.runFor(apart);
    }
  }

  const linesOf = async (page, id) =>
    (await page.locator(`#${id} li`).allTextContents()).map((line) => line.replace(/^[\d:]{8} /, ''));

  it('are one rage when they are quick, across a whole second too, and then fade', async () => {
    const page = await openPaused();
    await click(page, 6, 90);
    await page.clock.runFor(1000);
    expect(await linesOf(page, 'rage')).toEqual(['6 clicks']);
    expect(await linesOf(page, 'recent')).toEqual(['6 clicks', '1 without quick repeats']);
    await click(page, 3, 700);
    await page.clock.runFor(3000);
    expect(await linesOf(page, 'rage')).toEqual(['6 clicks']);
    expect(await linesOf(page, 'recent')).toEqual(['0 clicks', '0 without quick repeats']);
  });

  it('are kept across a reload', async () => {
    const page = await openPaused();
    await click(page, 6, 90);
    await page.reload();
    await click(page, 1, 1000);
    expect(await linesOf(page, 'sessions')).toEqual(['7 clicks, open']);
    await page.clock.runFor(6000);
    await page.reload();
    await page.clock.runFor(200);
    expect(await linesOf(page, 'sessions')).toEqual(['7 clicks, closed']);
    expect(await linesOf(page, 'batches')).toEqual(['2 clicks', '5 clicks']);
    expect(await page.textContent('#live-problem')).toBe('');
  });
});

it.each([
  ['light', 'rgb(255, 255, 255)'],
  ['dark', 'rgb(13, 17, 23)'],
])('fits a phone, in %s', async (colorScheme, paper) => {
  const page = await site.open('', { colorScheme, viewport: { width: 340, height: 700 } });
  await press(page, 'The earthquakes');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  expect(await page.$eval('#diagram .paper', (rect) => getComputedStyle(rect).fill)).toBe(paper);
});

it('gives one number for the watermark in the header, the story and the diagram', async () => {
  const page = await site.open();
  expect(await page.innerText('header')).toMatch(/from 12, with outOfOrder 4, .* the watermark is 7\./);
  await page.locator('#step').fill('3');
  expect(await page.textContent('#story')).toMatch(/^c arrives, from time 12\..* moves to 7\.$/);
  expect(await page.locator('#rows text', { hasText: 'watermark 7' }).count()).toBe(1);
  const drawnAt = await page.$eval('#rows svg', (svg) => {
    const tick = (time) =>
      +[...svg.querySelectorAll('.mid.soft')].find((text) => text.textContent === time).getAttribute('x');
    const line = svg.querySelector('.line.mark');
    return (10 * (line.getPointAtLength(line.getTotalLength()).x - tick('0'))) / (tick('10') - tick('0'));
  });
  expect(drawnAt).toBeCloseTo(7, 1);
});

it('draws in a window only the events that the evictor left there', async () => {
  const page = await open({ script: 'a@9 a@3 a@1 a@7 |', outOfOrder: '9', evictor: 'by time', keep: '3' });
  const places = await page.$$eval('#rows .dot', (dots) => dots.map((dot) => dot.getAttribute('cx')));
  expect(places.slice(4)).toEqual([places[0], places[3]]);
});

it('keeps the size of a count window, whatever trigger was chosen', async () => {
  const page = await open({ script: 'a@1 b@2 c@3 d@4', size: '3', trigger: 'count only', every: '1' });
  await field(page, 'window').selectOption('count');
  expect((await rowsOf(page)).map((cells) => cells[3])).toEqual(['[a,b,c]']);
  expect(await field(page, 'trigger').isVisible()).toBe(false);
  expect(await page.textContent('#code')).not.toContain('withTrigger');
});

it('offers no code while a setting is wrong', async () => {
  const page = await site.open('', CLIPBOARD);
  await press(page, 'Copy');
  await field(page, 'size').fill('x');
  expect([await page.isDisabled('#copy'), await page.textContent('#copy')]).toEqual([true, 'Copy']);
  expect(await page.textContent('#code')).not.toContain('tumbling');
  await field(page, 'size').fill('7');
  await press(page, 'Copy');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain('tumbling(7)');
});

it("gives the visitor's script back after a preset", async () => {
  const page = await site.open();
  const script = () => field(page, 'script').inputValue();
  await field(page, 'script').fill('mine@3 |');
  await press(page, 'Early results');
  await page.goBack();
  await expect.poll(script).toBe('mine@3 |');
  expect(await page.textContent('#results')).toContain('[mine]');
  await page.goForward();
  await expect.poll(script).toMatch(/^a@1 b@4/);
  await press(page, 'Your own');
  expect(await script()).toBe('mine@3 |');
});

it("keeps the visitor's script when a preset's setting is changed, and over a reload", async () => {
  const page = await site.open();
  await field(page, 'script').fill('mine@3 |');
  await press(page, 'Early results');
  await field(page, 'size').fill('7');
  await page.reload();
  await press(page, 'Your own');
  expect(await field(page, 'script').inputValue()).toBe('mine@3 |');
});

it('has an address for the longest script', async () => {
  const page = await site.open();
  const script = eventsOf(299, (i) => `customer-${i % 3}:checkout@${1_700_000_000_000 + i}`);
  await field(page, 'script').fill(script);
  const other = await site.open(await page.evaluate(() => location.search + location.hash));
  expect(await field(other, 'script').inputValue()).toBe(script);
  expect(await other.locator('#problem').count()).toBe(0);
});

it.each(['dedupe', 'join'])('names a late event of %s by its own key', async (operator) => {
  const page = await open({ operator, script: 'a@50 f@1 x:g@2' });
  expect((await rowsOf(page)).slice(-2)).toEqual([
    ['f@1', '–', '–', 'f', 'too late', ''],
    ['x:g@2', 'x', '–', 'g', 'too late', ''],
  ]);
});

it('lists a duplicate', async () => {
  const page = await open({ operator: 'dedupe', script: 'x:a@1 x:a@2' });
  expect((await rowsOf(page))[1]).toEqual(['x:a@2', 'x', '–', 'a', 'duplicate', '']);
});

it('keeps the field that is being edited in its place on a phone', async () => {
  const page = await site.open('', PHONE);
  const edits = [
    ['trigger', (control) => control.selectOption('continuous')],
    ['script', (control) => control.fill(eventsOf(20, (i) => `a@${i * 9}`))],
    ['script', (control) => control.fill('a@1')],
    ['size', (control) => control.fill('x')],
  ];
  for (const [name, edit] of edits) {
    const control = field(page, name);
    await control.evaluate((element) => element.scrollIntoView({ block: 'center' }));
    const { y } = await control.boundingBox();
    await edit(control);
    expect(Math.abs((await control.boundingBox()).y - y)).toBeLessThan(2);
  }
});

it.each([390, 640, 960, 1280])('has room for long keys and epoch times at %i px', async (width) => {
  const at = 1_700_000_000_000;
  const key = 'a-customer-with-a-long-name';
  const script = `alice:checkout@${at} ${key}:view@${at + 15} ${key}:view@${at + 40} ${key}:checkout@${at + 24} |`;
  const page = await open(
    { script, window: 'session', lateness: '99' },
    { viewport: { width, height: 900 } },
  );
  const { outside, overprinted, labels } = await page.evaluate(() => {
    const card = document.querySelector('#output').getBoundingClientRect();
    const boxesOf = (selector) =>
      [...document.querySelectorAll(selector)]
        .map((part) => ({ text: part.textContent, ...part.getBoundingClientRect().toJSON() }))
        .filter(({ text, width }) => text && width);
    const texts = boxesOf('#rows text');
    const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && Math.abs(a.top - b.top) < 10;
    return {
      outside: [...texts, ...boxesOf('#results td')].filter(
        ({ left, right }) => left < card.left || right > card.right,
      ),
      overprinted: texts.filter((a) => texts.some((b) => meet(a, b))),
      labels: [...document.querySelectorAll('#rows .end')].map((text) => text.textContent).join(''),
    };
  });
  expect([outside, overprinted]).toEqual([[], []]);
  expect(labels).toContain(`alice:checkout@${at}`);
  expect(labels).toContain(`checkout@${at + 24}`);
  await page.screenshot({ path: `${SCREENSHOTS}/playground-long-${width}.png`, fullPage: true });
});

it('draws the earthquakes in a window of any size, after a reload too', async () => {
  const page = await site.open();
  await press(page, 'The earthquakes');
  await field(page, 'size').fill('9000000000000000');
  await page.reload();
  expect(await page.locator('#problem').count()).toBe(0);
  expect((await rowsOf(page)).map((cells) => cells[1])).toEqual(['mb', 'uu']);
});

it('draws a hundred keys that fire every millisecond', async () => {
  const page = await open({
    script: eventsOf(100, (i) => `k${i}:a@${i}`),
    trigger: 'continuous',
    every: '1',
  });
  expect(await page.locator('#problem').count()).toBe(0);
  expect((await rowsOf(page)).length).toBeGreaterThan(400);
});

it.each([{}, PHONE])(
  'keeps the axis and the newest step in view, and says what the numbers are: %o',
  async (options) => {
    const page = await site.open('', options);
    await press(page, 'The earthquakes');
    expect(await page.textContent('#about')).toMatch(/magnitude.*hours/);
    expect(await page.textContent('#output')).not.toMatch(/\dh-1|\.\d+d\b/);
    const tokens = (await field(page, 'script').inputValue()).split(' ');
    for (const step of [tokens.length, 30]) {
      await page.locator('#step').fill(`${step}`);
      const view = await page.locator('#diagram').boundingBox();
      const axis = page.locator('#axis text').getByText('48h', { exact: true });
      const newest = page
        .locator('#rows text')
        .getByText(tokens[step - 1], { exact: true })
        .last();
      for (const { y, height } of [await axis.boundingBox(), await newest.boundingBox()]) {
        expect(y).toBeGreaterThanOrEqual(view.y);
        expect(y + height).toBeLessThanOrEqual(view.y + view.height);
      }
    }
  },
);

it('has every label and cell in view on a phone', async () => {
  const page = await site.open('', PHONE);
  for (const preset of await page.locator('#presets button:visible').all()) {
    await preset.click();
    const outside = await page.$$eval('#rows text, #results td:not([hidden], .blank)', (parts) => {
      const view = document.querySelector('#diagram').getBoundingClientRect();
      const isInside = ({ left, right, width }) =>
        width > 0 && left >= view.left - 1 && right <= view.right + 1;
      return parts
        .filter((part) => part.textContent && !isInside(part.getBoundingClientRect()))
        .map((part) => part.textContent);
    });
    expect(outside).toEqual([]);
  }
});

it('moves down the page with Tab on a phone', async () => {
  const page = await open({ window: 'sliding', trigger: 'continuous', evictor: 'by count' }, PHONE);
  const visited = [];
  while (visited.at(-1)?.id !== 'pad') {
    await page.keyboard.press('Tab');
    visited.push(
      await page.evaluate(() => {
        const { top, bottom, left } = document.activeElement.getBoundingClientRect();
        return { id: document.activeElement.id, top: top + scrollY, bottom: bottom + scrollY, left };
      }),
    );
  }
  const follows = (next, last) =>
    next.top >= last.bottom || (next.bottom > last.top && next.left > last.left);
  expect(visited.length).toBeGreaterThan(20);
  expect(visited.filter((next, i) => i && !follows(next, visited[i - 1]))).toEqual([]);
});
