import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const scratch = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const tool = (name) => resolve('node_modules/.bin', name);
const codeOf = (extension) =>
  readdirSync('dist')
    .filter((name) => name.endsWith(extension))
    .map((name) => readFileSync(join('dist', name), 'utf8'))
    .join('');

let tarball;
beforeAll(() => {
  tarball = join(scratch, run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());
});
afterAll(() => rmSync(scratch, { recursive: true }));

it('publint finds nothing', () => expect(run('.', tool('publint'), '--strict', tarball)).toMatch('All good'));

it('attw finds nothing', () => expect(run('.', tool('attw'), tarball)).toMatch('No problems found'));

// A helper in their place halves the speed, which bench/builds.js measures.
it('keeps ?. and ?? as they are written in the CommonJS build', () => {
  const code = codeOf('.cjs');
  expect(code).not.toMatch(/_optionalChain|_nullishCoalesce/);
  expect(code).toContain('?.');
  expect(code).toContain(' ?? ');
});

it.each(['.js', '.cjs'])('has one core for all entries in the %s files', (extension) => {
  expect(codeOf(extension).match(/^function watermark\(/gm)).toHaveLength(1);
});

// A class with a computed field, or a constant that is worked out, counts as a side effect and stays in every bundle.
it('leaves nothing else in a bundle that imports one aggregator', () => {
  const input = "export { countOf } from './dist/index.js';";
  const options = ['--bundle', '--format=esm', '--external:rxjs'];
  const code = execFileSync(tool('esbuild'), options, { input, encoding: 'utf8' });
  expect(code.match(/^(var|function|class) \w+/gm)).toEqual(['function withPacking', 'function countOf']);
});

describe('on Node 20.0, the oldest that is supported', () => {
  const project = mkdtempSync(join(scratch, 'node-'));
  const node = (...args) => run('.', join(project, 'node_modules/.bin/node'), ...args);

  beforeAll(() => {
    writeFileSync(join(project, 'package.json'), '{}');
    run(project, 'npm', 'install', '--no-audit', 'node@20.0.0');
    expect(node('--version')).toBe('v20.0.0\n');
  });

  it.each(['import', 'require'])('%s gives a build that restores and saves every kind of state', (how) => {
    expect(node('test/package/exercise.js', how)).toMatch(/^\d{3} cases went on as the release did\n$/);
  });
});

describe.each([
  ['the tarball', () => tarball],
  // This is the last commit, not the working tree.
  ['a git URL', () => `git+${pathToFileURL('.')}`],
])('installed from %s', (_, specOf) => {
  const project = mkdtempSync(join(scratch, 'project-'));
  const node = (...args) => run(project, process.execPath, ...args);

  beforeAll(() => {
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    run(project, 'npm', 'install', '--no-audit', specOf(), 'rxjs@7');
  });

  it.each([
    ['module', 'await import'],
    ['commonjs', 'require'],
  ])('loads every entry as %s', (type, load) => {
    const program = `
      const w = ${load}('rxjs-windowing');
      const { play } = ${load}('rxjs-windowing/marbles');
      const [node, browser, kafka, postgres] = [${['node', 'browser', 'kafka', 'postgres'].map((entry) => `${load}('rxjs-windowing/${entry}')`)}];
      const job = w.checkpointed(w.windowAll(w.tumbling(10)), { store: w.memoryStore(), every: 1 });
      play('a@1 +1', job);
      console.log(String(play('b@2 W9', job)), typeof node.fileStore, typeof browser.pageHidden, typeof kafka.runOnKafka, typeof postgres.postgresSink);`;
    expect(node(`--input-type=${type}`, '-e', program)).toBe(
      'b@2 W9 -> [0,10)=[a,b] function function function function\n',
    );
  });

  it('type-checks and runs a recipe', () => {
    cpSync('examples/recipes/top-k.ts', join(project, 'top-k.ts'));
    run(project, tool('tsc'), '--strict', '--module', 'nodenext', 'top-k.ts');
    expect(node('top-k.js')).toMatch("0 [ '/docs ×3', '/ ×2' ]");
  });
});
