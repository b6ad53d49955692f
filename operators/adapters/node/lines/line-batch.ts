import { isAscii, isUtf8 } from 'node:buffer';
import type { SourceBatch } from '../../../../src/runner/source';
import { extendPassed, type LinesPosition, type Passed } from './position';

export const LF = 0x0a;
export const CR = 0x0d;
const SPACE = 0x20;
const BYTE_ORDER_MARK = 0xfeff;

/** How much of a line that is too long goes into its dead letter. */
export const EXCERPT_LENGTH = 1024;

export interface LineFormat {
  /** Without one, a line must be valid UTF-8. */
  readonly encoding: 'utf8' | 'latin1' | undefined;
  readonly maxLineBytes: number;
  /** Whether more may be written, so that what is half-written at the end must be left. */
  readonly growing: boolean;
}

/** What lines are read from. */
export interface LineOrigin {
  readonly path: string;
  positionAt(passed: Passed): LinesPosition;
  shareAt?(bytes: number): number;
}

/** Where a line is in its batch. Rows count the empty lines too. */
interface Span {
  readonly row: number;
  readonly start: number;
  readonly end: number;
}

/** Whole lines. Where each is in the file is worked out only when asked for, which is seldom. */
export class LineBatch implements SourceBatch<string, LinesPosition> {
  readonly values: string[] = [];
  readonly errorAt: ((index: number) => Error | undefined) | undefined = undefined;
  private rows = 0;
  private spans: Span[] | undefined = undefined;

  constructor(
    private readonly origin: LineOrigin,
    private readonly format: LineFormat,
    private readonly before: Passed,
    private readonly bytes: Buffer,
  ) {
    // ASCII is the same in both encodings, and Latin-1 is only copied.
    const text = bytes.toString(isAscii(bytes) ? 'latin1' : format.encoding);
    for (let start = 0; start < text.length; this.rows++) {
      const newline = text.indexOf('\n', start);
      const end = newline < 0 ? text.length : newline;
      const line = lineIn(text, start, end);
      if (line) this.values.push(line);
      start = end + 1;
    }
    if (!faultOf(bytes, format)) return;
    const errors = this.findSpans().map(({ start, end }, index) => {
      const error = faultOf(bytes.subarray(start, end), format);
      if (error instanceof RangeError) this.values[index] = this.values[index].slice(0, EXCERPT_LENGTH);
      return error;
    });
    this.errorAt = (index) => errors[index];
  }

  /** The part of the file up to the first value that has not been taken. */
  passed(taken = this.values.length): Passed {
    const { before, bytes } = this;
    const { row, start } =
      taken < this.values.length ? this.findSpans()[taken] : { row: this.rows, start: bytes.length };
    return extendPassed(before, bytes.subarray(0, start), row);
  }

  positionAfter(taken: number): LinesPosition {
    return this.origin.positionAt(this.passed(taken));
  }

  shareDone(taken: number): number | undefined {
    return this.origin.shareAt?.(this.passed(taken).bytes);
  }

  placeOf(index: number): string {
    return `line ${this.before.lines + this.findSpans()[index].row + 1} of ${this.origin.path}`;
  }

  private findSpans(): Span[] {
    if (this.spans) return this.spans;
    const { bytes, format } = this;
    const spans: Span[] = [];
    for (let row = 0, start = 0; start < bytes.length; row++) {
      const newline = bytes.indexOf(LF, start);
      const end = newline < 0 ? bytes.length : newline;
      const text = bytes.toString(format.encoding, start, end);
      if (lineIn(text, 0, text.length))
        spans.push({ row, start, end: bytes[end - 1] === CR ? end - 1 : end });
      start = end + 1;
    }
    return (this.spans = spans);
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

function faultOf(line: Buffer, { encoding, maxLineBytes }: LineFormat): Error | undefined {
  if (line.length > maxLineBytes) {
    return new RangeError(
      `The line is too long: the limit is ${maxLineBytes} bytes. ` +
        'Check that the file has one record on each line, or raise maxLineBytes',
    );
  }
  if (encoding || isUtf8(line)) return undefined;
  return new Error(
    "The line is not valid UTF-8. Set encoding to 'latin1' if the file is in that, " +
      "or to 'utf8' to read bad bytes as U+FFFD",
  );
}
