import { isAscii } from 'node:buffer';
import type { SourceBatch } from '../../../src/runner/source';
import { extendSample, fingerprintOf, type Sample } from './files';

export const LF = 0x0a;
export const CR = 0x0d;
const SPACE = 0x20;
const BYTE_ORDER_MARK = 0xfeff;

/** A place between two lines, with the means to know the file again. */
export interface LineBookmark {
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
export class LineBatch implements SourceBatch<string, LineBookmark> {
  readonly values: string[] = [];
  private readonly text: string;
  /** How many lines it has, empty ones included. */
  private rows = 0;

  constructor(
    private readonly file: LineFile,
    private readonly before: Passed,
    private readonly bytes: Buffer,
  ) {
    // ASCII is the same in both encodings, and Latin-1 is only copied.
    const text = bytes.toString(isAscii(bytes) ? 'latin1' : file.encoding);
    this.text = text;
    for (let start = 0; start < text.length; this.rows++) {
      const newline = text.indexOf('\n', start);
      const end = newline < 0 ? text.length : newline;
      const line = lineIn(text, start, end);
      if (line) this.values.push(line);
      start = end + 1;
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

  positionAfter(taken: number): LineBookmark {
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
    if (index === this.values.length) return this.rows;
    let seen = 0;
    return this.text.split('\n').findIndex((row) => lineIn(row, 0, row.length) && seen++ === index);
  }

  private offsetOf(row: number): number {
    if (row === this.rows) return this.bytes.length;
    let offset = 0;
    for (let passed = 0; passed < row; passed++) offset = this.bytes.indexOf(LF, offset) + 1;
    return offset;
  }
}

/** Gives `''` for a row that has only white space. */
function lineIn(text: string, start: number, end: number): string {
  if (start === end) return '';
  // On any row, since files that were joined have a mark each.
  if (text.charCodeAt(start) === BYTE_ORDER_MARK) start++;
  const line = text.slice(start, text.charCodeAt(end - 1) === CR ? end - 1 : end);
  return (line && text.charCodeAt(start) > SPACE) || line.trim() ? line : '';
}
