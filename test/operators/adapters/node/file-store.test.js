import { constants } from 'node:buffer';
import * as fs from 'node:fs';
import * as promises from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { savedPosition } from 'rxjs-windowing';
import { fileStore } from 'rxjs-windowing/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { toStore } from '../../../../src/state/text-store';
import { temporaryFolder } from '../../../support.js';
import { bundled, start } from './processes.js';

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  return { ...real, rename: vi.fn(real.rename), open: vi.fn(real.open) };
});

const holder = await bundled('test/operators/adapters/node/programs/hold-store.js');
const newPath = () => join(temporaryFolder(), 'state');
const conflict = { code: 'conflict' };
const onPosix = process.platform !== 'win32';

async function textOf(pieces) {
  let text = '';
  for await (const piece of await pieces) text += piece;
  return text;
}

function logAt(path) {
  const log = toStore(fileStore(path));
  onTestFinished(() => log.release());
  return log;
}

describe('the text', () => {
  it.each(['', '\ufeffmark', 'a\r\nb\0\n', `x${'é😀'.repeat(400_000)}`])(
    'is kept exactly: %#',
    async (text) => {
      const path = newPath();
      const store = fileStore(pathToFileURL(path));
      await store.save(text);
      const read = [await store.load(), await store.peek(), await textOf(toStore(store).peek())];
      expect([fs.readFileSync(path, 'utf8'), ...read].map((found) => found === text)).toEqual(
        Array(4).fill(true),
      );
    },
  );

  it('is what was replaced, and then appended', async () => {
    const path = newPath();
    const log = logAt(path);
    expect([await log.read(), await log.peek()]).toEqual([undefined, undefined]);
    await Promise.all([
      log.replace(['old']),
      log.replace(['a', 'b']),
      log.append(['c', 'd']),
      log.append(['e']),
    ]);
    expect([await textOf(log.peek()), await fileStore(path).load()]).toEqual(['abcde', 'abcde']);
  });

  it('keeps a character whose halves are in two pieces', async () => {
    const path = newPath();
    await logAt(path).replace([`${'x'.repeat(2e6)}\ud83d`, '', '\ude00']);
    expect(fs.readFileSync(path, 'utf8').slice(-3)).toBe('x😀');
  });

  it('is never changes alone', async () => {
    const path = newPath();
    const log = logAt(path);
    await log.read();
    await log.replace(['whole']);
    fs.rmSync(path);
    await expect(log.append(['change'])).rejects.toMatchObject({ code: 'ENOENT' });
    expect(fs.existsSync(path)).toBe(false);
    await log.replace(['whole']);
  });

  it('can be read in pieces past the longest string, where load says that it is too large', async () => {
    const path = newPath();
    const size = constants.MAX_STRING_LENGTH + 100e6;
    fs.writeFileSync(path, '');
    fs.truncateSync(path, size);
    let length = 0;
    for await (const piece of await logAt(path).read()) length += piece.length;
    expect(length).toBe(size);
    await expect(fileStore(path).load()).rejects.toMatchObject({ code: 'tooLarge' });
  });
});

describe.runIf(onPosix)('the file', () => {
  it.each([0o600, 0o666, 0o440])('keeps the mode %i', async (mode) => {
    const path = newPath();
    fs.writeFileSync(path, 'old');
    fs.chmodSync(path, mode);
    await fileStore(path).save('new');
    expect(fs.statSync(path).mode & 0o777).toBe(mode);
  });

  it('stays behind symbolic links, even those that lead to nothing yet', async () => {
    const folder = temporaryFolder();
    const [link, middle, target] = ['link', 'middle', 'volume/state'].map((name) => join(folder, name));
    fs.symlinkSync('middle', link);
    fs.symlinkSync(target, middle);
    const store = fileStore(link);
    for (const text of ['one', 'two']) {
      await store.save(text);
      expect(fs.readFileSync(target, 'utf8')).toBe(text);
    }
    await store.clear();
    expect([fs.existsSync(target), fs.readlinkSync(link), fs.readlinkSync(middle)]).toEqual([
      false,
      'middle',
      target,
    ]);
  });

  it('is synced before its rename, and its folder after', async () => {
    const folder = fs.realpathSync(temporaryFolder());
    const real = await vi.importActual('node:fs/promises');
    const synced = [];
    onTestFinished(() => promises.open.mockReset());
    promises.open.mockImplementation(async (path, ...rest) => {
      const handle = await real.open(path, ...rest);
      return Object.assign(handle, { sync: async () => synced.push([path, fs.readdirSync(folder)]) });
    });
    await fileStore(join(folder, 'state')).save('text');
    expect(synced).toEqual([
      [join(folder, 'state.tmp'), ['state.tmp']],
      [folder, ['state']],
    ]);
  });
});

describe('a rename that fails', () => {
  const failOnce = (code) => promises.rename.mockRejectedValueOnce(Object.assign(new Error(code), { code }));

  it('is tried again if the cause may pass', async () => {
    const store = fileStore(newPath());
    ['EPERM', 'EBUSY', 'EACCES'].forEach(failOnce);
    await store.save('text');
    expect(await store.load()).toBe('text');
  });

  it('otherwise leaves the old text, and no draft', async () => {
    const path = newPath();
    const store = fileStore(path);
    await store.save('old');
    failOnce('EIO');
    await expect(store.save('new')).rejects.toThrow('EIO');
    expect([await store.load(), fs.existsSync(`${path}.tmp`)]).toEqual(['old', false]);
  });
});

describe('a second process', () => {
  const outcome = (process) => process.printed(/saved|refused/);

  it.each(['plain', 'wrapped'])(
    'is refused while a %s store is in use, and not after a kill',
    async (how) => {
      const path = newPath();
      const first = start([holder, path, how]);
      expect(await outcome(first)).toBe('saved 1');
      expect(await outcome(start([holder, path, how]))).toBe('refused true conflict');
      const here = fileStore(path);
      await expect(here.load()).rejects.toMatchObject(conflict);
      await expect(here.save('other')).rejects.toMatchObject(conflict);
      await expect(here.clear()).rejects.toMatchObject(conflict);
      expect(await savedPosition(here)).toBe(1);

      await first.kill();
      expect(await outcome(start([holder, path, how]))).toBe('saved 2');
    },
  );

  it('is refused before the first save, and let in after the release', async () => {
    const path = join(temporaryFolder(), 'new', 'state');
    const log = logAt(path);
    await log.read();
    expect(await outcome(start([holder, path]))).toBe('refused true conflict');
    await log.release();
    expect(await outcome(start([holder, path]))).toBe('saved 1');
  });

  it.runIf(onPosix)('is refused under another name of the file', async () => {
    const path = newPath();
    fs.symlinkSync(path, `${path}.link`);
    await logAt(path).read();
    expect(await outcome(start([holder, `${path}.link`]))).toBe('refused true conflict');
  });

  it('is not shut out by a program that has only looked, or only put a checkpoint there', async () => {
    const [path, copy] = [newPath(), newPath()];
    await fileStore(path).load();
    const first = start([holder, path]);
    expect(await outcome(first)).toBe('saved 1');
    await fileStore(copy).save(await fileStore(path).peek());
    expect(await outcome(start([holder, copy]))).toBe('saved 2');
  });

  it.each(['append', 'replace'])('that the lock does not reach is noticed by %s', async (write) => {
    const path = newPath();
    const log = logAt(path);
    await log.read();
    await log.replace(['ours']);
    fs.writeFileSync(path, 'else');
    await expect(log[write](['more'])).rejects.toMatchObject(conflict);
    expect(fs.readFileSync(path, 'utf8')).toBe('else');
  });
});

describe('two stores on one path in one process', () => {
  it('take turns with whole texts', async () => {
    const path = newPath();
    const [a, b] = [fileStore(path), fileStore(path)];
    await a.load();
    const saving = a.save('a1');
    expect(await b.load()).toBe('a1');
    await Promise.all([saving, b.save('b1'), a.save('a2'), b.save('b2')]);
    expect(await a.load()).toBe('b2');
  });

  it("never append to each other's text", async () => {
    const path = newPath();
    const [a, b] = [logAt(path), logAt(path)];
    await Promise.all([a.read(), b.read(), a.replace(['a']), b.replace(['b'])]);
    await expect(a.append(['+'])).rejects.toMatchObject(conflict);
    expect(fs.readFileSync(path, 'utf8')).toBe('b');
  });
});
