import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { noImportCircle } from './tools/no-import-circle.js';

const forbidImports = (files, ignores, group) => ({
  files,
  ignores,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message: 'Imports point one way.' }] }] },
});

const OUTSIDE_SRC = ['rxjs', 'node:*', '**/operators/**', '**/marbles/**'];

/** The folders of `src`. Each imports only from those before it. */
const LAYERS = `model collections aggregators evictors triggers state core time window roll-up assigners
  keyed joins live async runner inspect`.split(/\s+/);

const layerRules = LAYERS.map((folder, place) => {
  const later = LAYERS.slice(place + 1).map((other) => `**/${other}/**`);
  return forbidImports([`src/${folder}/**`], [], [...OUTSIDE_SRC, ...later]);
});

export default defineConfig(
  { ignores: ['**/dist/', '.cache/', 'reference/', 'test/fixtures/'] },
  js.configs.recommended,
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  forbidImports(['src/**'], [], OUTSIDE_SRC),
  layerRules,
  forbidImports(['operators/**'], ['operators/adapters/**'], ['node:*', '**/adapters/**', '**/marbles/**']),
  {
    files: ['{src,operators,marbles}/**/*.ts'],
    plugins: { local: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { 'local/no-import-circle': 'error' },
  },
);
