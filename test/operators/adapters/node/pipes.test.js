import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { memoryStore } from 'rxjs-windowing';
import { fileSink, runJob } from 'rxjs-windowing/node';
import { describe, expect, it } from 'vitest';
import { temporaryFolder, warnings } from '../../../support.js';
import { bundled, start } from './processes.js';

const shout = await bundled('test/operators/adapters/node/programs/shout.js');

function run(input, ...args) {
  const { child, ended } = start([shout, ...args]);
  child.stdin.end(input);
  return ended;
}

describe.runIf(process.platform !== 'win32')('/dev/stdin and /dev/stdout', () => {
  it('work in a process that Node has spawned', async () => {
    const lines = Array.from({ length: 200_000 }, (_, i) => `é${i}`);
    const result = await run(lines.join('\n'));
    expect([result.code, result.errors]).toEqual([0, '']);
    expect(result.lines.join()).toBe(lines.join().toUpperCase());
  });

  it("work in a shell's pipe", () => {
    const args = ['-c', 'echo a | "$0" "$1" | cat', process.execPath, shout];
    expect(execFileSync('sh', args, { encoding: 'utf8' })).toBe('A\n');
  });

  it('give a line at once, and let the job stop while they are silent', async () => {
    const { child, printed, kill } = start([shout]);
    child.stdin.write('a\n');
    await printed(/A/);
    expect(await kill('SIGTERM')).toMatchObject({ code: 0, lines: ['A'], errors: '' });
  });

  it('resume if the input is given again, and only then', async () => {
    const checkpoint = join(temporaryFolder(), 'checkpoint');
    expect((await run('a\nb', checkpoint)).lines).toEqual(['A']);
    expect((await run('a\nb\n', checkpoint)).lines).toEqual(['B']);
    for (const other of ['a\n', 'c\nd\ne\n'])
      expect((await run(other, checkpoint)).errors).toMatch(/does not begin with the 4 bytes/);
  });

  it('do not resume if the input differs in its middle', async () => {
    const checkpoint = join(temporaryFolder(), 'checkpoint');
    const around = (line) => `${'x'.repeat(5000)}\n${line}\n${'y'.repeat(5000)}\n`;
    await run(around('a'), checkpoint);
    expect((await run(around('b'), checkpoint)).errors).toMatch(/does not begin with the 10004 bytes/);
  });

  it('end the job when the reader has gone', async () => {
    const { child, ended } = start([shout]);
    child.stdout.destroy();
    child.stdin.end('a\n');
    expect(await ended).toMatchObject({ code: 1, errors: expect.stringMatching(/EPIPE/) });
  });
});

it.runIf(process.platform !== 'win32').each([0o600, 0o666])(
  'what is cut from an output has the mode of the output (%i)',
  async (mode) => {
    const folder = temporaryFolder();
    const output = join(folder, 'output');
    const options = { sources: { a: [1] }, pipeline: ({ a }) => a, store: memoryStore(), onEnd: 'pause' };
    await runJob({ ...options, sink: fileSink(output) }).done;
    chmodSync(output, mode);
    appendFileSync(output, 'secret\n');
    warnings();
    await runJob({ ...options, sink: fileSink(output) }).done;
    expect(readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777)).toEqual([
      mode,
      mode,
    ]);
  },
);
