import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/browser/*.test.js'],
    testTimeout: 60_000,
    hookTimeout: 600_000,
    fileParallelism: false,
    expect: { poll: { timeout: 15_000 } },
  },
});
