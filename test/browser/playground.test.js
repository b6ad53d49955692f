import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { useSite } from './rig.js';

const site = useSite('examples/playground');
const rowsOf = (page) =>
  page.$$eval('#results tbody tr', (rows) =>
    rows.map((row) => [...row.cells].map((cell) => cell.textContent)),
  );
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const field = (page, name) => page.locator(`[name=${name}]`);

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
  await page.locator('#presets button').nth(1).focus();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await page.locator('#step').press('ArrowLeft');
  expect(await page.textContent('#story')).toBe(
    'd arrives, from time 8, behind the watermark at 26. [0,25) fires, late, and replaces [0,10) and [15,25).',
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
    "const { log } = console; console.log = (what) => log(what.timing?.replace('onTime', 'on time') ?? what);";
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', logTimings + code], {
    encoding: 'utf8',
  });
  const timings = (await rowsOf(page)).map((cells) => cells[4]);
  expect(timings.length).toBeGreaterThan(0);
  expect(output.trim().split('\n')).toEqual(timings);
}

it.each(['Out of order', 'A late correction', 'A session merge', 'Early results', 'The earthquakes'])(
  'copies code that runs: %s',
  async (preset) => {
    const page = await site.open('', { permissions: ['clipboard-read', 'clipboard-write'] });
    await press(page, preset);
    await expectCopyToRun(page);
  },
);

it('keeps text from the URL as text, in the page and in the code', async () => {
  const script = `<img/src=x/onerror=throw/1>:');throw/1;//@1 </text><b>"\\@2 +5 !keep W30`;
  const query = new URLSearchParams({ script, window: 'sliding', evictor: 'by count' });
  const page = await site.open(`?${query}`, { permissions: ['clipboard-read', 'clipboard-write'] });
  expect(await page.locator('img, b').count()).toBe(0);
  expect(await page.textContent('#results')).toContain('<img/src=x');
  await expectCopyToRun(page);
});

it.each([
  ['size', { size: '5 min' }, /size must be a duration/],
  ['slide', { window: 'sliding', slide: '0' }, /slide must be at least 1/],
  ['slide', { window: 'sliding', size: '1m', slide: '1' }, /up to 50 windows/],
  ['outOfOrder', { outOfOrder: '<b>' }, /outOfOrder must be .* "<b>"/],
  ['script', { script: 'a@1 b@@' }, /"b@@" at position 5/],
  ['script', { script: 'a' }, /needs a time/],
  ['script', { script: 'a@1 W99d', size: '100d', trigger: 'continuous' }, /over 1500 outputs/],
  ['window', { window: 'constructor' }, /Choose one of/],
])('shows a bad %s in place: %o', async (name, setup, message) => {
  const page = await site.open(`?${new URLSearchParams(setup)}`);
  expect(await page.textContent('#setup #problem')).toMatch(message);
  expect(await field(page, name).getAttribute('aria-invalid')).toBe('true');
  await press(page, 'Out of order');
  expect(await page.locator('#problem').count()).toBe(0);
});

it("windows the visitor's clicks, across a reload", async () => {
  const page = await site.open();
  await page.locator('#pad').click({ clickCount: 3 });
  expect(await page.textContent('#rage')).toContain('3 clicks');
  await page.reload();
  await page.locator('#pad').press('Enter');
  await expect.poll(() => page.textContent('#sessions')).toMatch(/^\S+ 4 clicks, closed$/);
  expect(await page.textContent('#batches')).toMatch(/^\S+ 4 clicks$/);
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
