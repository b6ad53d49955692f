import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { open, readlink, realpath, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { check } from '../../../src/model/checks';

/** How many bytes at each end of a file's part are compared, to know that part again. */
export const SAMPLE_BYTES = 4096;

/** Resolved at once, so that a later change of the working folder does not move the file. */
export function absolutePath(path: string | URL): string {
  check(path instanceof URL || (typeof path === 'string' && path), 'path', 'a file name', path);
  return resolve(path instanceof URL ? fileURLToPath(path) : path);
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Gives `undefined` if the work fails because a file does not exist. */
export async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
}

/** Where a path leads through symbolic links, even if nothing is there yet. */
export async function followLinks(path: string): Promise<string> {
  const existing = await unlessMissing(realpath(path));
  if (existing || dirname(path) === path) return existing ?? path;
  const folder = await followLinks(dirname(path));
  const target = await readlink(path).catch(() => undefined);
  return target === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, target));
}

export async function withFile<T>(
  path: string,
  flags: string | number,
  use: (handle: FileHandle) => Promise<T>,
): Promise<T> {
  const handle = await open(path, flags);
  try {
    return await use(handle);
  } finally {
    await handle.close();
  }
}

export async function copyPermissions({ uid, gid, mode }: Stats, handle: FileHandle): Promise<void> {
  // Only root can give a file away, and some file systems have no owners or modes.
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(() => {});
  await handle.chmod(mode).catch(() => {});
}

/** A new name lasts through a loss of power only once its folder is synced. */
export async function syncFolderOf(path: string): Promise<void> {
  // Windows neither needs nor allows it.
  if (process.platform === 'win32') return;
  try {
    await withFile(dirname(path), 'r', (folder) => folder.sync());
  } catch (error) {
    // Some network and virtual file systems cannot.
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
  }
}

/** The first and the last bytes of a file's first part. They overlap if that is short. */
export interface Sample {
  head: Buffer;
  tail: Buffer;
}

export const EMPTY_SAMPLE: Sample = { head: Buffer.alloc(0), tail: Buffer.alloc(0) };

/** Gives fewer bytes if the file ends before. */
export async function readAt(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafeSlow(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

export async function readSample(handle: FileHandle, length: number): Promise<Sample> {
  const size = Math.min(length, SAMPLE_BYTES);
  if (!size) return EMPTY_SAMPLE;
  return { head: await readAt(handle, 0, size), tail: await readAt(handle, length - size, size) };
}

/** The sample of the part that is longer by `bytes`. */
export function extendSample({ head, tail }: Sample, bytes: Buffer): Sample {
  return {
    head:
      head.length < SAMPLE_BYTES
        ? Buffer.concat([head, bytes.subarray(0, SAMPLE_BYTES - head.length)])
        : head,
    tail: (bytes.length < SAMPLE_BYTES ? Buffer.concat([tail, bytes]) : bytes).subarray(-SAMPLE_BYTES),
  };
}

export function fingerprintOf({ head, tail }: Sample): string {
  return createHash('sha256').update(head).update(tail).digest('base64url').slice(0, 16);
}
