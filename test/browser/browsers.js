import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { install } from './install.js';

function findProgram(variable, names) {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const path = process.env[variable] ?? onPath.find(existsSync);
  if (!path) throw new Error(`Put ${names[0]} on PATH, or set ${variable} to it`);
  return path;
}

export const findChromium = () => findProgram('CHROMIUM', ['chromium', 'chromium-browser', 'google-chrome']);

async function launchChromium() {
  const settings = {
    executablePath: findChromium(),
    args: ['--disable-background-networking', '--disable-quic'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  };
  const browser = await chromium.launch(settings);
  return {
    close: () => browser.close(),
    /** A profile keeps its storage in memory, unless it is given a `folder`. Firefox's are always on disk. */
    async newProfile({ folder, ...options }, { onError, onRequest }) {
      const context = await (folder
        ? chromium.launchPersistentContext(folder, { ...settings, ...options })
        : browser.newContext(options));
      context.on('weberror', (error) => onError(error.error()));
      context.on('request', (request) => onRequest(request.url()));
      return context;
    },
  };
}

/** Playwright needs its own build of Firefox, so Puppeteer drives the stock one, over WebDriver BiDi. */
async function launchFirefox() {
  await install('test/browser/firefox');
  const { default: puppeteer } = await import('./firefox/index.js');
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: findProgram('FIREFOX', ['firefox-esr', 'firefox']),
    timeout: 90_000,
    extraPrefsFirefox: {
      'network.dns.disabled': true,
      // Otherwise Firefox stops a closing tab's listeners at a random point, as docs/streams.md warns.
      'dom.abort_script_on_child_shutdown': false,
      // In kB for all sites, which leaves each its least: 10 MB.
      'dom.quotaManager.temporaryStorage.fixedLimit': 51_200,
    },
  });
  return {
    close: () => browser.close(),
    async newProfile(_options, { onError, onRequest }) {
      const context = await browser.createBrowserContext();
      async function newPage() {
        const page = await context.newPage();
        page.on('pageerror', onError);
        page.on('request', (request) => onRequest(request.url()));
        return page;
      }
      return { newPage, close: () => context.close() };
    },
  };
}

/** The pages of both have `goto`, `reload`, `evaluate`, `waitForFunction` and `close` in common. */
export const launchers = { chromium: launchChromium, firefox: launchFirefox };
export const BROWSERS = Object.keys(launchers);
