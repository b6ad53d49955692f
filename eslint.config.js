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

export default defineConfig(
  { ignores: ['**/dist/', '.cache/', 'reference/', 'test/fixtures/'] },
  js.configs.recommended,
  { files: ['**/*.ts'], extends: [typescript.configs.recommended] },
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  forbidImports(['src/**'], [], ['rxjs', 'node:*', '**/operators/**', '**/marbles/**']),
  forbidImports(['operators/**'], ['operators/adapters/**'], ['node:*', '**/adapters/**', '**/marbles/**']),
  {
    files: ['{src,operators,marbles}/**/*.ts'],
    plugins: { local: { rules: { 'no-import-circle': noImportCircle } } },
    rules: { 'local/no-import-circle': 'error' },
  },
);
