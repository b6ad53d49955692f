import { constants as buffers } from 'node:buffer';
import { constants, createReadStream } from 'node:fs';
import { open, rename, stat, unlink, type FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { CheckpointError } from '../../../src/state/format/checkpoint-error';
import { codeOf, copyPermissions, syncFolderOf, unlessMissing, withFile } from './files';

/** About how much is read or written at a time. */
const CHUNK = 1 << 20;

/** On Windows, a rename fails with one of these while a reader, an indexer or a virus scanner has the file open. */
const PASSING_ERRORS = ['EPERM', 'EACCES', 'EBUSY'];

/** In milliseconds. */
const RENAME_WAITS = [10, 20, 50, 100, 200, 500, 1000, 1000, 2000];

/** The file's text in pieces, or `undefined` if there is no file. It is open only while they are iterated. */
export async function readPieces(file: string): Promise<AsyncIterable<string> | undefined> {
  if (!(await unlessMissing(stat(file)))) return undefined;
  return {
    [Symbol.asyncIterator]: () =>
      createReadStream(file, { encoding: 'utf8', highWaterMark: CHUNK })[Symbol.asyncIterator](),
  };
}

export async function readText(file: string): Promise<string | undefined> {
  const pieces = await readPieces(file);
  if (!pieces) return undefined;
  let text = '';
  for await (const piece of pieces) {
    if (text.length + piece.length > buffers.MAX_STRING_LENGTH) {
      throw new CheckpointError(
        'tooLarge',
        `${file} is too large to load as one text: the longest string has ${buffers.MAX_STRING_LENGTH} ` +
          'characters. Use the fileStore as it is, without wrapping load or save, and it is read in pieces',
      );
    }
    text += piece;
  }
  return text;
}

/** Fails if there is no file, since changes are nothing without what they follow. */
export function appendText(file: string, pieces: readonly string[]): Promise<void> {
  return withFile(file, constants.O_WRONLY | constants.O_APPEND, (handle) => writeAndSync(handle, pieces));
}

/** Writes a draft, and renames it once it is on the disk. So the file is either as it was, or all new. */
export async function replaceText(file: string, pieces: readonly string[]): Promise<void> {
  const draft = `${file}.tmp`;
  const old = await unlessMissing(stat(file));
  // A new draft each time, so that no other writer can have it open.
  await unlessMissing(unlink(draft));
  const handle = await open(draft, 'wx', old?.mode);
  try {
    try {
      if (old) await copyPermissions(old, handle);
      await writeAndSync(handle, pieces);
      await checkIsOwn(draft, handle);
    } finally {
      await handle.close();
    }
    await renamePatiently(draft, file);
  } catch (error) {
    if (codeOf(error) !== 'conflict') await unlink(draft).catch(() => {});
    throw error;
  }
  await syncFolderOf(file);
}

/** A process that the lock does not reach may have put its own half-written draft in this one's place. */
async function checkIsOwn(draft: string, handle: FileHandle): Promise<void> {
  const [named, own] = await Promise.all([unlessMissing(stat(draft)), handle.stat()]);
  if (named?.ino !== own.ino) throw new CheckpointError('conflict', `Another process is writing ${draft}`);
}

async function writeAndSync(handle: FileHandle, pieces: readonly string[]): Promise<void> {
  let text = '';
  for (const piece of pieces) {
    // Each half of a surrogate pair would be lost if it were encoded alone.
    if (text.length + piece.length > CHUNK && !startsWithLowSurrogate(piece) && piece) {
      await handle.writeFile(text);
      text = '';
    }
    text += piece;
  }
  await handle.writeFile(text);
  await handle.sync();
}

function startsWithLowSurrogate(text: string): boolean {
  return (text.charCodeAt(0) & 0xfc00) === 0xdc00;
}

async function renamePatiently(from: string, to: string): Promise<void> {
  for (const wait of RENAME_WAITS) {
    try {
      return await rename(from, to);
    } catch (error) {
      // Not on Windows alone: its folders are also mounted in containers, in WSL and over networks.
      if (!PASSING_ERRORS.includes(codeOf(error)!)) throw error;
    }
    await sleep(wait);
  }
  await rename(from, to);
}
