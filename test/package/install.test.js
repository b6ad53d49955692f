import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const scratch = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const tool = (name) => resolve('node_modules/.bin', name);

let tarball;
beforeAll(() => {
  tarball = join(scratch, run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());
});
afterAll(() => rmSync(scratch, { recursive: true }));

it('publint finds nothing', () => expect(run('.', tool('publint'), '--strict', tarball)).toMatch('All good'));

it('attw finds nothing', () => expect(run('.', tool('attw'), tarball)).toMatch('No problems found'));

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
      const others = [${['node', 'browser', 'kafka'].map((entry) => `${load}('rxjs-windowing/${entry}')`)}];
      const job = w.checkpointed(w.windowAll(w.tumbling(10)), { store: w.memoryStore(), every: 1 });
      play('a@1 +1', job);
      console.log(String(play('b@2 W9', job)), others.map((entry) => Object.keys(entry).length).join());`;
    expect(node(`--input-type=${type}`, '-e', program)).toBe('b@2 W9 -> [0,10)=[a,b] 2,3,1\n');
  });

  it('type-checks and runs a recipe', () => {
    cpSync('examples/recipes/top-k.ts', join(project, 'top-k.ts'));
    run(project, tool('tsc'), '--strict', '--module', 'nodenext', 'top-k.ts');
    expect(node('top-k.js')).toMatch("0 [ '/docs ×3', '/ ×2' ]");
  });
});
