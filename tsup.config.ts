import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'tsup';

const ES_MODULE_MARK = "Object.defineProperty(module.exports, '__esModule', { value: true });";

// One configuration for both formats, so that the declarations, which take most of the time, are made once.
export default defineConfig({
  entry: {
    index: 'operators/index.ts',
    node: 'operators/adapters/node/index.ts',
    kafka: 'operators/adapters/kafka/index.ts',
    postgres: 'operators/adapters/postgres/index.ts',
    marbles: 'marbles/index.ts',
    browser: 'operators/adapters/browser/index.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: true,
  removeNodeProtocol: false,
  // Without this each entry gets its own copy of the core.
  splitting: true,
  // With this it is Rollup that turns the chunks into CommonJS. Otherwise Sucrase does, and it rewrites
  // `?.` and `??` into calls that allocate, which halves the speed.
  treeshake: true,
  // Rollup leaves this mark out, and without it `import * as` in compiled code gets a copy that mocks miss.
  footer: ({ format }) => (format === 'cjs' ? { js: ES_MODULE_MARK } : {}),
  // devalue ships only ESM, which `require` cannot load before Node 20.19. So CommonJS alone gets a copy.
  noExternal: ['devalue'],
  // Splitting leaves imports of nothing. No chunk has side effects, so esbuild would warn each user of them.
  async onSuccess() {
    for (const name of readdirSync('dist').filter((file) => file.endsWith('.js'))) {
      const code = readFileSync(`dist/${name}`, 'utf8');
      writeFileSync(`dist/${name}`, code.replace(/^import '\.\/chunk-\w+\.js';\n/gm, ''));
    }
  },
  esbuildOptions(options, { format }) {
    if (format === 'esm') options.external = ['devalue'];
  },
});
