import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { readFixture } from '../fixtures.js';

const released = JSON.parse(readFixture('api/exports.json'));

describe.each([
  ['module', 'await import'],
  ['commonjs', 'require'],
])('the build, loaded as %s', (type, load) => {
  it.each(Object.keys(released))('has every released export of %s', (entry) => {
    const specifier = entry === 'index' ? 'rxjs-windowing' : `rxjs-windowing/${entry}`;
    // Node itself resolves the name, through `exports` in package.json.
    const program = `
      const members = Object.entries(${load}('${specifier}'));
      console.log(JSON.stringify(Object.fromEntries(members.map(([name, value]) => [name, typeof value]))));`;
    const printed = execFileSync(process.execPath, [`--input-type=${type}`, '-e', program]);
    expect(JSON.parse(printed)).toMatchObject(released[entry]);
  });
});

it('marks the CommonJS build as compiled from a module, for the interop of compilers', () => {
  expect(createRequire(import.meta.url)('rxjs-windowing').__esModule).toBe(true);
});
