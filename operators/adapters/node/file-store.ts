import { mkdir, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import type { ClearableStore, Store } from '../../../src/state/store';
import { backedBy } from '../../../src/state/text-store';
import { lockFile, type FileLock } from './file-lock';
import { absolutePath, fingerprintOf, followLinks, readSample, unlessMissing, withFile } from './files';
import { appendText, readPieces, readText, replaceText } from './text-file';

/**
 * Keeps the checkpoint in a file, for one process at a time. It appends changes, and now and then writes
 * `<path>.tmp`, syncs and renames it, so a kill or a full disk leaves the last good checkpoint.
 */
export function fileStore(path: string | URL): ClearableStore {
  const absolute = absolutePath(path);
  const file = new CheckpointFile(absolute);
  const store: Store = {
    place: absolute,
    read: () => inTurn(absolute, () => file.read()),
    peek: () => inTurn(absolute, () => readPieces(absolute)),
    replace: (pieces) => inTurn(absolute, () => file.replace(pieces)),
    append: (pieces) => inTurn(absolute, () => file.append(pieces)),
    release: () => inTurn(absolute, () => file.release()),
  };
  return backedBy<ClearableStore>(store, {
    load: () => inTurn(absolute, () => file.load()),
    peek: () => inTurn(absolute, () => readText(absolute)),
    save: (text) => inTurn(absolute, () => file.save(text)),
    clear: () => inTurn(absolute, () => file.clear()),
  });
}

const lastTurns = new Map<string, Promise<unknown>>();

/** One thing at a time for each path, since the last save of one subscription may still run when the next starts. */
function inTurn<T>(path: string, work: () => Promise<T>): Promise<T> {
  const turn = (lastTurns.get(path) ?? Promise.resolve()).then(work, work);
  const forget = () => lastTurns.get(path) === turn && lastTurns.delete(path);
  lastTurns.set(path, turn);
  turn.then(forget, forget);
  return turn;
}

/** A program that wraps `load` and `save` never says that it is done, so it keeps the lock this long after a save. */
const LEASE_MS = 60_000;

const NO_FILE = 'none';

/** Guards the file against a second writer: by a lock, and where that does not reach, by what the file holds. */
class CheckpointFile {
  /** A lock for each subscription that has not ended. */
  private readonly claims: FileLock[] = [];
  private lease: { lock: FileLock; timer: NodeJS.Timeout } | undefined = undefined;
  /** The version that this store last read or wrote. Until it has read one, it overwrites any. */
  private known: string | undefined = undefined;

  constructor(private readonly path: string) {}

  async read(): Promise<AsyncIterable<string> | undefined> {
    const file = await this.locate();
    const lock = await lockFile(file);
    try {
      this.known = await versionOf(file);
      const pieces = await readPieces(file);
      this.claims.push(lock);
      return pieces;
    } catch (error) {
      await lock.release();
      throw error;
    }
  }

  async release(): Promise<void> {
    await this.claims.shift()?.release();
  }

  /** It keeps no lock, as a program that only looks must not shut out the job. */
  async load(): Promise<string | undefined> {
    const file = await followLinks(this.path);
    const lock = await unlessMissing(lockFile(file));
    await lock?.release();
    this.known = await versionOf(file);
    return readText(file);
  }

  async save(text: string): Promise<void> {
    if (this.known !== undefined) await this.renewLease();
    await this.replace([text]);
  }

  replace(pieces: readonly string[]): Promise<void> {
    return this.write(replaceText, pieces);
  }

  append(pieces: readonly string[]): Promise<void> {
    return this.write(appendText, pieces);
  }

  async clear(): Promise<void> {
    const file = await followLinks(this.path);
    const lock = await unlessMissing(lockFile(file));
    try {
      await rm(file, { force: true });
    } finally {
      await lock?.release();
      await this.endLease();
    }
  }

  private async write(put: typeof replaceText | typeof appendText, pieces: readonly string[]): Promise<void> {
    const file = await this.locate();
    const lock = await lockFile(file);
    try {
      const expected = [NO_FILE, this.known];
      // Stores of one process may take turns with whole texts, but changes fit only what they follow.
      if (put === replaceText) expected.push(lock.shared.lastWritten);
      if (this.known !== undefined && !expected.includes(await versionOf(file))) {
        throw new CheckpointError(
          'conflict',
          `${file} has been written by another since it was loaded, and was left as it is. ` +
            'Give each job a file of its own',
        );
      }
      await put(file, pieces).finally(async () => {
        // A write that failed may have changed the file too.
        lock.shared.lastWritten = await versionOf(file);
        this.known &&= lock.shared.lastWritten;
      });
    } finally {
      await lock.release();
    }
  }

  private async locate(): Promise<string> {
    const file = await followLinks(this.path);
    await mkdir(dirname(file), { recursive: true });
    return file;
  }

  private async renewLease(): Promise<void> {
    const lock = await lockFile(await this.locate());
    await this.endLease();
    this.lease = { lock, timer: setTimeout(() => void this.endLease(), LEASE_MS).unref() };
  }

  private async endLease(): Promise<void> {
    const { lease } = this;
    this.lease = undefined;
    clearTimeout(lease?.timer);
    await lease?.lock.release();
  }
}

/** By contents, since some file systems change a file's number or time by themselves. */
async function versionOf(file: string): Promise<string> {
  const version = withFile(file, 'r', async (handle) => {
    const { size } = await handle.stat();
    return `${size} ${fingerprintOf(await readSample(handle, size))}`;
  });
  return (await unlessMissing(version)) ?? NO_FILE;
}
