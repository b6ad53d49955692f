import { SAMPLE_BYTES } from '../files';
import { findLogs, type Log } from './copies';
import { ROTATION_NUMBER } from './listing';
import type { LogFile } from './log-file';
import { bookmarkAt, NOTHING_PASSED, prefixOf, type Bookmark } from './position';

/** A log, and how far it has been read. */
export interface Entry {
  readonly file: LogFile;
  readonly bookmark: Bookmark;
  /** Whether it may have lines that a copy, which is not finished, will lack. */
  readonly mustWait?: boolean;
}

/** What has become of the logs that the bookmarks are in. */
export interface Survey {
  readonly files: readonly LogFile[];
  /** All the logs that there are now, oldest first. */
  readonly entries: readonly Entry[];
  /** The bookmarks that no file fits, and whether each one's path now has other content. */
  readonly gone: readonly { bookmark: Bookmark; isReplaced: boolean }[];
}

export async function survey(files: readonly LogFile[], bookmarks: readonly Bookmark[]): Promise<Survey> {
  const logs = await findLogs(files);
  const matched = await match(logs, bookmarks);
  const knownPaths = new Set([...matched.keys()].map(({ file }) => file.path));
  const found = new Set(matched.values());
  const gone = [];
  for (const bookmark of bookmarks) {
    // A log that had only a header may have become part of another.
    if (found.has(bookmark) || (await findAmong(logs, (file) => hasPrefix(file, bookmark)))) continue;
    const { path } = bookmark;
    const heir = knownPaths.has(path) ? undefined : files.find((file) => file.path === path);
    gone.push({ bookmark, isReplaced: !!heir && !(await isNextInRotation(heir, bookmark)) });
  }
  return { files, gone, entries: logs.map((log) => entryOf(log, matched.get(log))) };
}

/** A name with a number passes from log to log. But one that begins as the last did is that log, edited. */
async function isNextInRotation(file: LogFile, { head }: Bookmark): Promise<boolean> {
  return ROTATION_NUMBER.test(file.path) && !(head?.bytes === SAMPLE_BYTES && (await file.startsWith(head)));
}

/** Gives each bookmark the log that it is in, with no log twice. */
async function match(logs: readonly Log[], bookmarks: readonly Bookmark[]): Promise<Map<Log, Bookmark>> {
  const matched = new Map<Log, Bookmark>();
  const free = new Set(logs);
  const byPath = new Map(logs.map((log) => [log.file.path, log]));
  // The longest go first, since a short one may fit every file that has the same header.
  const left = new Set(bookmarks.toSorted((a, b) => b.bytes - a.bytes));

  for (const fits of [hasPrefix, isCopyOf]) {
    for (const bookmark of left) {
      const usual = byPath.get(bookmark.path);
      const isInPlace = usual && free.has(usual) && (await fits(usual.file, bookmark));
      const log = isInPlace ? usual : await findAmong(free, (file) => fits(file, bookmark));
      if (!log) continue;
      matched.set(log, bookmark);
      free.delete(log);
      left.delete(bookmark);
    }
  }
  return matched;
}

async function findAmong(logs: Iterable<Log>, fits: (file: LogFile) => Promise<boolean>) {
  for (const log of logs) if (await fits(log.file)) return log;
}

async function hasPrefix(file: LogFile, bookmark: Bookmark): Promise<boolean> {
  if (bookmark.head && !(await file.startsWith(bookmark.head))) return false;
  if (bookmark.stamp !== file.stamp)
    return (await file.startsWith(bookmark)) && !(await isEdited(file, bookmark));
  file.length = bookmark.bytes;
  return true;
}

/**
 * A fingerprint has only the two ends. To read all between them at each look would cost too much, so that is done only
 * if the file has not merely grown: it was written and is no longer, or another has taken its name.
 */
async function isEdited(file: LogFile, { path, seen, bytes, checksum }: Bookmark): Promise<boolean> {
  if (file.path !== path || !seen || checksum === undefined) return false;
  const { ino, size, mtimeMs } = file.stats;
  const isUnchanged = size === seen.size && mtimeMs === seen.mtimeMs;
  // A gzip may well be longer after an edit, and is unpacked up to the bookmark in any case.
  const hasOnlyGrown = ino === seen.ino && (isUnchanged || (size > seen.size && !file.isGzip));
  return !hasOnlyGrown && (await file.checksumAt(bytes)) !== checksum;
}

/** With `copytruncate`, lines that come between the copy and the truncation may have been read, and are in no file. */
async function isCopyOf(file: LogFile, { copies = [] }: Bookmark): Promise<boolean> {
  for (const copy of copies) {
    if ((await file.startsWith(copy)) && file.length === copy.bytes) return true;
  }
  return false;
}

function entryOf({ file, copies }: Log, old: Bookmark | undefined): Entry {
  const { path, length } = file;
  const head = () => prefixOf(file.head.subarray(0, SAMPLE_BYTES));
  const start = old?.bytes ? old : { ...bookmarkAt(path, NOTHING_PASSED), head: head() };
  // A copy that is shorter than what was read has been read whole.
  const shorter = start.copies?.find(({ bytes }) => bytes === length && bytes < start.bytes);
  const bookmark = {
    ...start,
    ...(shorter && { ...shorter, head: head(), checksum: undefined }),
    path,
    copies,
  };
  const hasGrown = old && (old.hasGrown || (!old.hasUnread && bookmark.bytes !== length));
  return { file, bookmark: withStateOf(file, { ...bookmark, hasGrown }) };
}

/** Adds what the file has after the bookmark. */
export function withStateOf(file: LogFile, bookmark: Bookmark): Bookmark {
  const hasUnread = bookmark.bytes !== file.length;
  const isDone = !hasUnread && !file.isCutShort && file.isKnownByStamp;
  const { ino, size, mtimeMs } = file.stats;
  return { ...bookmark, hasUnread, seen: { ino, size, mtimeMs }, stamp: isDone ? file.stamp : undefined };
}

/**
 * Gives what two surveys in a row agree on, or `undefined` if files were moving meanwhile. It has the sizes of the
 * first and the copies of the second. So any copy that is made later has all that is read now.
 */
export function confirm(first: Survey, second: Survey): Survey | undefined {
  const keyOf = ({ file, bookmark }: Entry) => `${file.stats.ino} ${bookmark.bytes} ${file.path}`;
  // Files that are newer than all the others can wait.
  const again = new Map(second.entries.slice(0, first.entries.length).map((entry) => [keyOf(entry), entry]));
  const agree =
    first.entries.every((entry) => again.has(keyOf(entry))) &&
    first.gone.length === second.gone.length &&
    first.gone.every(({ bookmark }, index) => bookmark === second.gone[index].bookmark);
  if (!agree) return undefined;
  const byPath = new Map(second.files.map((file) => [file.path, file]));
  const entries = first.entries.map((entry) => {
    const { file, bookmark } = again.get(keyOf(entry))!;
    const mustWait = isWrittenWhilePacked(file, byPath.get(`${file.path}.gz`));
    // What has not been read may be missing from the gzip, and then is nothing to know it by.
    const head = mustWait && !bookmark.bytes ? undefined : entry.bookmark.head;
    return { file: entry.file, bookmark: { ...entry.bookmark, head, copies: bookmark.copies }, mustWait };
  });
  return { ...first, entries };
}

/** gzip comes to the end of its input some time before its output shows where that was. */
function isWrittenWhilePacked({ stats }: LogFile, packed: LogFile | undefined): boolean {
  const isUnfinished = packed && !packed.isQuiet && (packed.isCutShort || !packed.stats.size);
  return !!isUnfinished && stats.mtimeMs >= packed.stats.birthtimeMs;
}
