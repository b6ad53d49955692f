import { once } from 'node:events';
import { createServer } from 'node:http';
import { launchers } from '../../browser/browsers.js';
import { isPinned, pinJson } from '../fixtures.js';
import { buildSite } from './site.js';

const dump = (page) => page.evaluate('stored.dump()');

async function recordCase(page, name) {
  const results = await page.evaluate(`cases['${name}'].leave()`);
  const whileOpen = await dump(page);
  if (!name.startsWith('closing')) return { stored: whileOpen, results };
  await page.reload();
  // A browser may abort the last write of a page that is going, and then leaves the databases as they were.
  return { stored: { ...(await dump(page)), databases: whileOpen.databases }, results };
}

/** `dist` is the release's build. */
export async function record(_load, dist) {
  const files = await buildSite(dist);
  const server = createServer((request, response) => response.end(files.get(request.url)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const browser = await launchers.chromium();

  async function open() {
    const profile = await browser.newProfile({}, { onError: console.error, onRequest() {} });
    const page = await profile.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
    return page;
  }

  try {
    for (const name of await (await open()).evaluate('Object.keys(cases)')) {
      const fixture = `browser/${name}.json`;
      if (!isPinned(fixture)) pinJson(fixture, await recordCase(await open(), name));
    }
  } finally {
    await browser.close();
    server.close();
  }
}
