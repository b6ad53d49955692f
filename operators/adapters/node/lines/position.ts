import { EMPTY_SAMPLE, extendSample, fingerprintOf, type Sample } from '../files';
import { extendChecksum } from './checksum';

/** The first bytes of some content, as their count and the means to know them again. */
export interface Prefix {
  readonly bytes: number;
  readonly fingerprint: string;
}

/** How far one log has been read. A log is content that only grows, whatever files hold it. */
export interface Bookmark extends Prefix {
  /** How many lines that prefix has, empty ones included. */
  readonly lines: number;
  /** Of all those bytes. It is not known for a log that version 0.1 began to read, nor for a shorter copy. */
  readonly checksum?: number;
  /** Where the log was last seen, and what that file was like then. */
  readonly path: string;
  readonly seen?: { readonly ino: number; readonly size: number; readonly mtimeMs: number };
  /** Its start, which is cheap to compare, and is known before any line has been read. */
  readonly head?: Prefix;
  /** Its copies, which may be all that is left of it after a truncation. */
  readonly copies?: readonly Prefix[];
  /** Whether it was seen to have more. */
  readonly hasUnread?: boolean;
  /** Whether it has had more after it was read to its end. */
  readonly hasGrown?: boolean;
  /** The stamp of a file that has nothing more, which saves unpacking it again. */
  readonly stamp?: string;
}

/** It has a bookmark for each log that still exists. */
export interface LinesPosition {
  /** How many bytes have been read, of all logs that there have been. */
  readonly position: number;
  readonly bookmarks: readonly Bookmark[];
}

/** What version 0.1 stored, of its one file. */
interface OneFilePosition {
  readonly position: number;
  readonly lines: number;
  readonly fingerprint: string;
}

export type StoredPosition = LinesPosition | OneFilePosition;

export function restorePosition(stored: StoredPosition | undefined, path: string): LinesPosition {
  if (stored && 'bookmarks' in stored) return stored;
  if (!stored?.position) return { position: 0, bookmarks: [] };
  const { position, lines, fingerprint } = stored;
  return { position, bookmarks: [{ path, bytes: position, lines, fingerprint, hasGrown: true }] };
}

/** The part of a log that lies before a line. */
export interface Passed {
  readonly bytes: number;
  readonly lines: number;
  readonly sample: Sample;
  readonly checksum?: number;
}

export const NOTHING_PASSED: Passed = { bytes: 0, lines: 0, sample: EMPTY_SAMPLE, checksum: 0 };

/** The part that is longer by `more`, in which so many `rows` end. */
export function extendPassed({ bytes, lines, sample, checksum }: Passed, more: Buffer, rows = 0): Passed {
  return {
    bytes: bytes + more.length,
    lines: lines + rows,
    sample: extendSample(sample, more),
    checksum: checksum === undefined ? undefined : extendChecksum(checksum, more),
  };
}

export function bookmarkAt(path: string, { bytes, lines, sample, checksum }: Passed): Bookmark {
  return { path, bytes, lines, checksum, fingerprint: fingerprintOf(sample), head: prefixOf(sample.head) };
}

/** For no more bytes than one end of a sample has. */
export function prefixOf(head: Buffer): Prefix {
  return { bytes: head.length, fingerprint: fingerprintOf({ head, tail: head }) };
}
