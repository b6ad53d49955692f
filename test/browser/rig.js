import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, extname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { chromium } from 'playwright-core';
import { build } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css' };

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!path) throw new Error('Put chromium on PATH, or set CHROMIUM to it');
  return path;
}

/** Builds the site in `root`, serves it on loopback, and starts Chromium. */
export function useSite(root) {
  const site = { posts: [] };
  let server, browser;

  beforeAll(async () => {
    const { output } = await build({ root, logLevel: 'error', build: { write: false } });
    const files = new Map(output.map((file) => [`/${file.fileName}`, file.code ?? file.source]));
    server = createServer(async (request, response) => {
      const path = request.url.split('?')[0].replace(/\/$/, '/index.html');
      if (request.method === 'POST') site.posts.push(await text(request));
      response
        .writeHead(200, {
          'content-type': TYPES[extname(path)] ?? 'text/html',
          'access-control-allow-origin': '*',
        })
        .end(files.get(path) ?? '');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    site.url = `http://127.0.0.1:${server.address().port}/`;
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: ['--disable-background-networking', '--disable-quic'],
    });
  });

  afterAll(async () => {
    await browser?.close();
    server?.close();
  });

  /** A page in a new profile. An uncaught error or a request elsewhere fails the test. */
  site.open = async (query = '', options = {}) => {
    const context = await browser.newContext(options);
    const problems = [];
    context.on('weberror', (error) => problems.push(error.error()));
    context.on('request', (request) => request.url().startsWith(site.url) || problems.push(request.url()));
    onTestFinished(async () => {
      await context.close();
      expect(problems).toEqual([]);
    });
    const page = await context.newPage();
    await page.goto(site.url + query);
    return page;
  };
  return site;
}
