import type { Batch, Bookmark } from '../../runtime/job/source';
import { extendSample, fingerprintOf, type Sample } from './files';

export const LF = 0x0a;
export const CR = 0x0d;
const SPACE = 0x20;
const BYTE_ORDER_MARK = 0xfeff;

/** A place between two lines, with the means to know the file again. */
export interface LineBookmark extends Bookmark {
  /** In bytes. */
  position: number;
  /** How many lines lie before it, empty ones included. */
  lines: number;
  fingerprint: string;
}

/** The part of a file that lies before a batch. */
export interface Passed {
  readonly bytes: number;
  readonly lines: number;
  readonly sample: Sample;
}

export interface LineFile {
  /** As the user gave it. */
  readonly name: string;
  readonly encoding: BufferEncoding;
  shareBefore(offset: number): number | undefined;
}

/** Whole lines. Where each is in the file is worked out only when asked for, which is seldom. */
export class LineBatch implements Batch<string> {
  readonly values: string[] = [];
  private readonly rows: string[];

  constructor(
    private readonly file: LineFile,
    private readonly before: Passed,
    private readonly bytes: Buffer,
  ) {
    this.rows = bytes.toString(file.encoding).split('\n');
    if (!this.rows.at(-1)) this.rows.pop();
    for (const row of this.rows) {
      const line = lineOf(row);
      if (line) this.values.push(line);
    }
  }

  /** The part of the file up to the first value that has not been taken. */
  passed(taken = this.values.length): Passed {
    const { before } = this;
    const rows = this.rowOf(taken);
    const length = this.offsetOf(rows);
    return {
      bytes: before.bytes + length,
      lines: before.lines + rows,
      sample: extendSample(before.sample, this.bytes.subarray(0, length)),
    };
  }

  bookmark(taken: number): LineBookmark {
    const { bytes, lines, sample } = this.passed(taken);
    return { position: bytes, lines, fingerprint: fingerprintOf(sample) };
  }

  shareDone(taken: number): number | undefined {
    return this.file.shareBefore(this.passed(taken).bytes);
  }

  placeOf(index: number): string {
    return `line ${this.before.lines + this.rowOf(index) + 1} of ${this.file.name}`;
  }

  private rowOf(index: number): number {
    if (index === this.values.length) return this.rows.length;
    let seen = 0;
    return this.rows.findIndex((row) => lineOf(row) && seen++ === index);
  }

  private offsetOf(row: number): number {
    if (row === this.rows.length) return this.bytes.length;
    let offset = 0;
    for (let passed = 0; passed < row; passed++) offset = this.bytes.indexOf(LF, offset) + 1;
    return offset;
  }
}

/** Gives `''` for a row that has only white space. */
function lineOf(row: string): string {
  if (!row) return row;
  // On any row, since files that were joined have a mark each.
  const start = row.charCodeAt(0) === BYTE_ORDER_MARK ? 1 : 0;
  const end = row.charCodeAt(row.length - 1) === CR ? row.length - 1 : row.length;
  const line = row.slice(start, end);
  return line.charCodeAt(0) > SPACE || line.trim() ? line : '';
}
