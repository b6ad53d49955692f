import { createReadStream, writeFileSync } from 'node:fs';
import { mkdir, open, rename, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { warnOnce } from '../../../src/model/warn';
import type { SinkHistory } from '../../../src/runner/sink';
import { lockFile } from './file-lock';
import {
  copyPermissions,
  extendSample,
  fingerprintOf,
  followLinks,
  readSample,
  syncFolderOf,
  unlessMissing,
  withFile,
  type Sample,
} from './files';

export type IfExists = 'fail' | 'append' | 'replace';

/** What a checkpoint keeps of the file. */
interface Mark {
  name: string;
  bytes: number;
  fingerprint: string;
}

const BUFFER_LENGTH = 1 << 16;

/** Opens a file for appending, once it has been brought back to what the checkpoint says. */
export async function openOutputFile(
  path: string,
  ifExists: IfExists,
  history: SinkHistory,
): Promise<OutputFile> {
  const file = await followLinks(path);
  await mkdir(dirname(file), { recursive: true });
  const lock = await lockFile(file);
  if (lock.shared.isOutput) {
    await lock.release();
    throw new Error(`${path} is being written by another fileSink. Give each a file of its own`);
  }
  lock.shared.isOutput = true;
  const unlock = () => {
    lock.shared.isOutput = false;
    return lock.release();
  };
  try {
    const bytes = await lengthToKeep(file, ifExists, history);
    const sample = await cutBack(file, bytes);
    return new OutputFile(await open(file, 'a'), { name: basename(file), bytes, sample }, unlock);
  } catch (error) {
    await unlock();
    throw error;
  }
}

async function lengthToKeep(file: string, ifExists: IfExists, history: SinkHistory): Promise<number> {
  const size = (await unlessMissing(stat(file)))?.size ?? 0;
  const mark = history.mark as Mark | undefined;
  // With no bytes to know it by, only its name says that the file is the job's own.
  const marked = mark && (mark.bytes > 0 || mark.name === basename(file));
  if (marked && !history.discarded) {
    await checkMark(file, size, mark);
    if (history.wasStopped && size > mark.bytes) await rescueEnd(file, mark.bytes);
    return mark.bytes;
  }
  if (!size || ifExists === 'replace') return 0;
  if (ifExists === 'append') return size;
  if (!history.discarded) {
    throw new Error(
      `${file} exists already, and no checkpoint says that this job wrote it. ` +
        "Move it away, or set the fileSink's ifExists to 'append' or 'replace'",
    );
  }
  const aside = `${file}.discarded-${Date.now()}`;
  await rename(file, aside);
  warnOnce(`The job starts afresh, so its earlier results were moved to ${aside}`);
  return 0;
}

async function checkMark(file: string, size: number, { bytes, fingerprint }: Mark): Promise<void> {
  const waysOn = 'Put it back, or clear the store to start afresh';
  if (size < bytes) {
    throw new Error(
      `${file} has lost results: the checkpoint has written ${bytes} bytes, but it has ${size}. ${waysOn}`,
    );
  }
  if (
    bytes &&
    fingerprintOf(await withFile(file, 'r', (handle) => readSample(handle, bytes))) !== fingerprint
  ) {
    throw new Error(`${file} has been replaced or changed since the checkpoint. ${waysOn}`);
  }
}

/** What follows a clean stop is not the job's own, so the job would not write it again. */
async function rescueEnd(file: string, start: number): Promise<void> {
  const aside = `${file}.cut-${Date.now()}`;
  const original = await stat(file);
  const handle = await open(aside, 'wx', original.mode);
  try {
    await copyPermissions(original, handle);
    await writeFile(handle, createReadStream(file, { start }));
    await handle.sync();
  } finally {
    await handle.close();
  }
  warnOnce(`Something was added to ${file} after the job had stopped. That was moved to ${aside}`);
}

/** Makes the file if need be. Windows cannot cut one that is open for appending. */
async function cutBack(file: string, bytes: number): Promise<Sample> {
  await withFile(file, 'a', async () => {});
  await syncFolderOf(file);
  return withFile(file, 'r+', async (handle) => {
    if ((await handle.stat()).size > bytes) await handle.truncate(bytes);
    return readSample(handle, bytes);
  });
}

/** Writes are buffered and synchronous: a result costs no promise, and a slow disk holds the job back by itself. */
class OutputFile {
  private buffer = '';
  private flushSoon: NodeJS.Immediate | undefined = undefined;
  /** After a write has failed, the file may end in part of it, and nothing may follow. */
  private failure: { error: unknown } | undefined = undefined;
  private unsynced = false;

  constructor(
    private readonly handle: FileHandle,
    private readonly held: { name: string; bytes: number; sample: Sample },
    private readonly unlock: () => Promise<void>,
  ) {}

  write(text: string): void {
    this.buffer += text;
    if (this.buffer.length >= BUFFER_LENGTH || this.failure) this.flush();
    else this.flushSoon ??= setImmediate(() => this.tryFlush());
  }

  mark(): Mark {
    this.flush();
    const { held } = this;
    return { name: held.name, bytes: held.bytes, fingerprint: fingerprintOf(held.sample) };
  }

  async sync(): Promise<void> {
    this.flush();
    if (!this.unsynced) return;
    this.unsynced = false;
    await this.handle.datasync();
  }

  async close(): Promise<void> {
    try {
      await this.sync();
    } finally {
      await this.handle.close().finally(this.unlock);
    }
  }

  private flush(): void {
    this.tryFlush();
    if (this.failure) throw this.failure.error;
  }

  private tryFlush(): void {
    clearImmediate(this.flushSoon);
    this.flushSoon = undefined;
    const bytes = Buffer.from(this.buffer);
    this.buffer = '';
    if (this.failure || !bytes.length) return;
    try {
      writeFileSync(this.handle.fd, bytes);
    } catch (error) {
      this.failure = { error };
    }
    this.held.bytes += bytes.length;
    this.held.sample = extendSample(this.held.sample, bytes);
    this.unsynced = true;
  }
}
