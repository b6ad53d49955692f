import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const built = (name) => fileURLToPath(new URL(`../../../dist/${name}.js`, import.meta.url));

export default defineConfig({
  resolve: { alias: { 'rxjs-windowing/browser': built('browser'), 'rxjs-windowing': built('index') } },
});
