import { defineConfig } from 'tsup';

export default defineConfig({
  entry: { index: 'operators/index.ts' },
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: true,
  clean: true,
  // Without this each CJS entry gets its own copy of the core.
  splitting: true,
});
