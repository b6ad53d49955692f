import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^rxjs-windowing$/, replacement: source('operators/index.ts') },
      { find: /^rxjs-windowing\/marbles$/, replacement: source('marbles/index.ts') },
      { find: /^rxjs-windowing\/(\w+)$/, replacement: source('operators/adapters/$1/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.js'],
    exclude: ['test/browser/**', 'test/kafka/**', 'test/package/**', 'test/services/**'],
    typecheck: { enabled: true, include: ['test/types/*.test-d.ts'], tsconfig: 'test/types/tsconfig.json' },
    testTimeout: 120_000,
    // Thousands of generated cases drop elements on purpose. The tests of these warnings spy on the console.
    onConsoleLog: (log) => !log.includes('Elements dropped'),
  },
});
