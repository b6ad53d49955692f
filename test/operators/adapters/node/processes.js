import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { build } from 'esbuild';
import { afterAll, onTestFinished } from 'vitest';

const alias = {
  'rxjs-windowing': resolve('operators/index.ts'),
  'rxjs-windowing/node': resolve('operators/adapters/node/index.ts'),
};

/** Bundles a program with the source, so that it needs no build and starts quickly. Call it outside any test. */
export async function bundled(program) {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-windowing-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const outfile = join(folder, 'program.mjs');
  await build({
    entryPoints: [program],
    outfile,
    alias,
    bundle: true,
    format: 'esm',
    platform: 'node',
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  });
  return outfile;
}

/** Starts Node, for this test at most. `fileBlocks` limits the size of its files, as a full disk would. */
export function start(args, { fileBlocks, env } = {}) {
  const command = [process.execPath, ...args.map(String)];
  const limited = fileBlocks ? ['sh', '-c', `ulimit -f ${fileBlocks}; exec "$@"`, 'sh', ...command] : command;
  const child = spawn(limited[0], limited.slice(1), {
    env: { ...process.env, FORCE_COLOR: undefined, ...env },
  });
  const lines = [];
  let errors = '';
  const reader = createInterface({ input: child.stdout }).on('line', (line) => lines.push(line));
  child.stderr.on('data', (data) => (errors += data));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, lines, errors }));
  const kill = (signal = 'SIGKILL') => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => kill());

  /** Gives the first line that matches, or `undefined` if the process ends with none. */
  function printed(pattern) {
    const matches = (line) => pattern.test(line);
    return new Promise((resolve) => {
      if (lines.some(matches)) return resolve(lines.find(matches));
      reader.on('line', (line) => matches(line) && resolve(line));
      ended.then(() => resolve(undefined));
    });
  }
  return { child, ended, kill, printed };
}
