import { defineConfig, type Options } from 'tsup';

const shared: Options = {
  entry: {
    index: 'operators/index.ts',
    node: 'operators/adapters/node/index.ts',
    kafka: 'operators/adapters/kafka/index.ts',
    marbles: 'marbles/index.ts',
    browser: 'operators/adapters/browser/index.ts',
  },
  target: 'es2022',
  dts: true,
  removeNodeProtocol: false,
  // Without this each CJS entry gets its own copy of the core.
  splitting: true,
};

export default defineConfig([
  { ...shared, format: 'esm' },
  // devalue ships only ESM, which `require` cannot load before Node 20.19.
  { ...shared, format: 'cjs', noExternal: ['devalue'] },
]);
