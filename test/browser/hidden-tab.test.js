// Playwright keeps every tab visible and its timers exact, so this Chromium runs with no driver.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { expect, it, onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '../support.js';
import { findChromium } from './browsers.js';

async function serve(entry, onReport) {
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, write: false });
  const files = { '/': '<!doctype html><script src="page.js"></script>', '/page.js': outputFiles[0].text };
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') {
      // The last request is cut short.
      await json(request).then(onReport, () => {});
      await sleep(100);
    }
    response.end(files[request.url]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/`;
}

function openInChromium(url) {
  const args = [
    '--headless',
    '--no-sandbox',
    '--disable-background-networking',
    '--disable-popup-blocking',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    // Timers slow down to one a minute after a second, and not after five minutes.
    '--enable-features=IntensiveWakeUpThrottling:grace_period_seconds/1',
    `--user-data-dir=${temporaryFolder()}`,
  ];
  const chromium = spawn(findChromium(), [...args, url], { stdio: ['ignore', 'ignore', 'pipe'] });
  // Its helpers write to the profile until the last has gone, which closes this pipe.
  const closed = once(chromium, 'close');
  chromium.stderr.resume();
  onTestFinished(() => (chromium.kill(), closed));
}

it('empties a view in a silence, in a hidden tab whose timers ring once a minute', async () => {
  let latest;
  openInChromium(await serve('test/browser/page/paused-dashboard.js', (report) => (latest = report)));
  await vi.waitUntil(() => latest?.hidden, { timeout: 30_000 });
  await vi.waitUntil(() => latest.most >= 20, { timeout: 90_000 });

  // The first ring after the window has passed gives the source its turn, and the view follows within two more.
  await expect.poll(() => latest.shown, { timeout: 200_000 }).toBe(0);
  await expect.poll(() => latest.longestTimer, { timeout: 70_000 }).toBeGreaterThan(55_000);
  expect(latest.hidden).toBe(true);
}, 400_000);
