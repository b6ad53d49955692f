import { once } from 'node:events';
import { createServer } from 'node:http';
import { extname } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchers } from './browsers.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

async function buildWithVite(root) {
  const { output } = await build({ root, logLevel: 'error', build: { write: false } });
  return new Map(output.map((file) => [`/${file.fileName}`, file.code ?? file.source]));
}

/**
 * Builds the site in `root`, serves it on loopback, and starts a browser with its back/forward cache on.
 * The bodies of POST requests go to `site.posts`, and `site.onPost(body, request)` may give another status than 200,
 * or `{ status, headers, body }`.
 */
export function useSite(root, { browser: browserName = 'chromium', buildSite = buildWithVite } = {}) {
  const site = { posts: [] };
  const profiles = new WeakMap();
  let server, browser, files;

  async function answerToPost(request) {
    // A page that goes may cut its request short.
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return { status: 400 };
    site.posts.push(body);
    const answer = (await site.onPost?.(body, request)) ?? 200;
    return typeof answer === 'number' ? { status: answer } : answer;
  }

  async function serve(request, response) {
    const path = request.url.split('?')[0].replace(/\/$/, '/index.html');
    const answer = request.method === 'POST' ? await answerToPost(request) : {};
    const headers = {
      'content-type': TYPES[extname(path)] ?? 'text/html',
      'access-control-allow-origin': '*',
      ...answer.headers,
    };
    response.writeHead(answer.status ?? 200, headers).end(answer.body ?? files.get(path) ?? '');
  }

  beforeAll(async () => {
    files = await buildSite(root);
    server = createServer(serve);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    site.url = `http://127.0.0.1:${server.address().port}/`;
    browser = await launchers[browserName]();
  });

  afterAll(async () => {
    await browser?.close();
    server?.close();
    server?.closeAllConnections();
  });

  async function openIn(profile, query) {
    const page = await profile.newPage();
    profiles.set(page, profile);
    await page.goto(site.url + query);
    return page;
  }

  /** A page in a new profile. An uncaught error or a request to any but this site and `otherUrls` fails the test. */
  site.open = async (query = '', options = {}, otherUrls = []) => {
    const problems = [];
    const profile = await browser.newProfile(options, {
      onError: (error) => problems.push(error),
      onRequest: (url) =>
        [site.url, ...otherUrls].some((allowed) => url.startsWith(allowed)) || problems.push(url),
    });
    onTestFinished(async () => {
      await profile.close();
      expect(problems).toEqual([]);
    });
    return openIn(profile, query);
  };

  /** Another tab in the profile of `page`, which may be closed. */
  site.openTab = (page, query = '') => openIn(profiles.get(page), query);

  /** A page that has at most 10 MB for IndexedDB. Firefox is started with that limit. */
  site.openCramped = async () => {
    const page = await site.open();
    if (browserName !== 'chromium') return page;
    const devTools = await page.context().newCDPSession(page);
    await devTools.send('Storage.overrideQuotaForOrigin', {
      origin: new URL(site.url).origin,
      quotaSize: 1e6,
    });
    return page;
  };
  return site;
}

/** The drivers lose track of navigations once a page has come from the back/forward cache, so these ask the page. */
async function navigateUntil(page, navigate, arrived, argument) {
  await page.evaluate(navigate, argument);
  // While the pages change, there is none to ask.
  await expect.poll(() => page.evaluate(arrived, argument).catch(() => false)).toBe(true);
}

export function followLink(page, query) {
  const follow = (query) => void setTimeout(() => (location.search = query));
  return navigateUntil(page, follow, (query) => location.search === query && 'app' in window, query);
}

/** Presses Back, and fails unless the page that was left comes out of the back/forward cache. */
export function goBackToCached(page) {
  const back = () => void setTimeout(() => history.back());
  return navigateUntil(page, back, () => window.app.isFromCache);
}
