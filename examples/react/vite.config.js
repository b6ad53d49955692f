import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

// An app of your own installs rxjs-windowing, and needs none of this.
export default defineConfig({
  resolve: {
    alias: { 'rxjs-windowing': fileURLToPath(new URL('../../dist/index.js', import.meta.url)) },
    dedupe: ['rxjs'],
  },
  server: { fs: { allow: ['../..'] } },
});
