import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

export default defineConfig({
  resolve: base.resolve,
  test: { include: ['test/kafka/*.test.js'], testTimeout: 900_000, hookTimeout: 120_000 },
});
