import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** The files of a site that runs `page.js` on the build in `dist`, by their paths. */
export async function buildSite(dist) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('page.js', import.meta.url))],
    alias: {
      'rxjs-windowing': join(dist, 'index.js'),
      'rxjs-windowing/browser': join(dist, 'browser.js'),
      // A release in another folder would bring a second copy.
      rxjs: 'rxjs',
    },
    bundle: true,
    write: false,
  });
  return new Map([
    ['/index.html', '<!doctype html><meta charset="utf-8"><script src="page.js"></script>'],
    ['/page.js', outputFiles[0].text],
  ]);
}
