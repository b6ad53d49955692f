import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ClearableStore } from '../../../src/state/store';
import { check } from '../../../src/model/checks';

/**
 * Keeps the snapshot in a file, for one process at a time. It writes `<path>.tmp`, syncs and renames it, so a kill
 * or a full disk leaves the last good snapshot.
 */
export function fileStore(path: string | URL): ClearableStore {
  check(path instanceof URL || (typeof path === 'string' && path), 'path', 'a file name', path);
  const file = resolve(path instanceof URL ? fileURLToPath(path) : path);
  const draft = `${file}.tmp`;

  async function load(): Promise<string | undefined> {
    try {
      return await readFile(file, 'utf8');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
  }

  async function save(snapshot: string): Promise<void> {
    await mkdir(dirname(file), { recursive: true });
    try {
      await sync(draft, 'w', snapshot);
      await rename(draft, file);
    } catch (error) {
      await rm(draft, { force: true }).catch(() => {});
      throw error;
    }
    // The rename lasts only once its folder is synced, which Windows neither needs nor allows.
    if (process.platform !== 'win32') await sync(dirname(file), 'r');
  }

  // In turn, since the last save of one subscription may still run when a `retry` starts the next.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => (last = last.then(work, work)) as Promise<T>;
  return {
    load: () => inTurn(load),
    save: (snapshot) => inTurn(() => save(snapshot)),
    clear: () => inTurn(() => rm(file, { force: true })),
  };
}

async function sync(path: string, flags: string, contents?: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    if (contents !== undefined) await handle.writeFile(contents);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
