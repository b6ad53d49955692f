import { isUtf8 } from 'node:buffer';
import type { SourceReader } from '../../../src/runner/source';
import { FileBytes } from './file-bytes';
import { EMPTY_SAMPLE, fingerprintOf } from './files';
import { CR, LF, LineBatch, type LineBookmark, type LineFile, type Passed } from './line-batch';

export interface LineSettings {
  readonly path: string;
  /** The path as the user gave it. */
  readonly name: string;
  /** Without one, the file must be valid UTF-8. */
  readonly encoding: 'utf8' | 'latin1' | undefined;
  readonly maxLineBytes: number;
  readonly growing: boolean;
}

const WAYS_ON = 'Put the old file back, or clear the store to start afresh';

/** Cuts a file into batches of whole lines, from a bookmark on. */
export class LineReader implements SourceReader<string, LineBookmark> {
  /** A file always answers soon. A pipe may be silent. */
  hasMore: true | undefined = true;
  private opened: Promise<FileBytes> | undefined = undefined;
  private passed: Passed = { bytes: 0, lines: 0, sample: EMPTY_SAMPLE };
  /** The start of a line whose end has not been read. */
  private partial: Buffer[] = [];
  private partialBytes = 0;
  private ended = false;

  constructor(
    private readonly settings: LineSettings,
    private readonly from: LineBookmark | undefined,
  ) {}

  async read(): Promise<LineBatch | undefined> {
    if (this.ended) return undefined;
    if (!this.opened) return this.begin();
    const contents = await this.opened;
    for (let chunk; (chunk = await contents.read());) {
      if (this.passed.bytes + this.partialBytes === 0) this.checkStart(chunk);
      const end = chunk.lastIndexOf(LF) + 1;
      const batch = end ? this.batchOf(contents, chunk.subarray(0, end)) : undefined;
      this.keep(chunk.subarray(end));
      if (batch) return batch;
      if (this.partialBytes > this.settings.maxLineBytes + 1) throw this.tooLong(0);
    }
    this.ended = true;
    return this.partialBytes && !this.settings.growing ? this.batchOf(contents, Buffer.alloc(0)) : undefined;
  }

  async close(): Promise<void> {
    this.ended = true;
    const contents = await this.opened?.catch(() => undefined);
    await contents?.close();
  }

  /** The first batch is empty, and tells where the reading starts. */
  private async begin(): Promise<LineBatch> {
    const { from, settings } = this;
    this.opened = FileBytes.open(settings.path, settings.growing);
    const contents = await this.opened;
    if (contents.kind === 'pipe') this.hasMore = undefined;
    if (from?.position) {
      const sample = await contents.skip(from.position);
      if (!sample) {
        throw new Error(
          `${settings.name} has shrunk or been replaced since the checkpoint, which has read ` +
            `${from.position} bytes of it. ${WAYS_ON}`,
        );
      }
      if (fingerprintOf(sample) !== from.fingerprint) {
        throw new Error(
          `${settings.name} has been replaced or changed since the checkpoint: its first ` +
            `${from.position} bytes are not those that were read. ${WAYS_ON}`,
        );
      }
      // A last line with no newline is counted again by the newline that ends it.
      const lines = sample.tail.at(-1) === LF ? from.lines : from.lines - 1;
      this.passed = { bytes: from.position, lines, sample };
    }
    return new LineBatch(
      this.describe(contents),
      { ...this.passed, lines: from?.lines ?? 0 },
      Buffer.alloc(0),
    );
  }

  private keep(bytes: Buffer): void {
    if (bytes.length) this.partial.push(bytes);
    this.partialBytes += bytes.length;
  }

  private batchOf(contents: FileBytes, last: Buffer): LineBatch {
    const bytes = this.partialBytes ? Buffer.concat([...this.partial, last]) : last;
    this.partial = [];
    this.partialBytes = 0;
    this.checkLines(bytes);
    const batch = new LineBatch(this.describe(contents), this.passed, bytes);
    this.passed = batch.passed();
    return batch;
  }

  private describe(contents: FileBytes): LineFile {
    const { name, encoding = 'utf8' } = this.settings;
    return { name, encoding, shareBefore: (offset) => contents.shareBefore(offset) };
  }

  private checkStart(chunk: Buffer): void {
    const { name } = this.settings;
    const wide = wideEncodingOf(chunk);
    if (wide) throw new Error(`${name} is in ${wide}. Save it as UTF-8`);
    const firstCr = chunk.indexOf(CR);
    if (firstCr >= 0 && firstCr < chunk.length - 1 && !chunk.includes(LF)) {
      throw new Error(`${name} ends its lines with a carriage return (CR) alone. Save it with LF or CRLF`);
    }
  }

  private checkLines(bytes: Buffer): void {
    const { name, encoding, maxLineBytes } = this.settings;
    const { lines, sample } = this.passed;
    if (sample.tail.length && sample.tail.at(-1) !== LF && bytes[0] !== LF && bytes[0] !== CR) {
      throw new Error(
        `Line ${lines + 1} of ${name} has grown since it was read as the last. ` +
          "For a file that grows, clear the store and use onEnd: 'pause'",
      );
    }
    const long = bytes.length > maxLineBytes ? findLine(bytes, (line) => line.length > maxLineBytes) : -1;
    if (long >= 0) throw this.tooLong(long);
    if (encoding || isUtf8(bytes)) return;
    throw new Error(
      `Line ${lines + findLine(bytes, (line) => !isUtf8(line)) + 1} of ${name} is not valid UTF-8. ` +
        "Set encoding to 'latin1' if the file is in that, or to 'utf8' to read bad bytes as U+FFFD",
    );
  }

  private tooLong(row: number): RangeError {
    const { name, maxLineBytes } = this.settings;
    return new RangeError(
      `Line ${this.passed.lines + row + 1} of ${name} is too long: the limit is ${maxLineBytes} bytes. ` +
        'Check that the file has one record on each line, or raise maxLineBytes',
    );
  }
}

/** The index of the first line that fits, or -1. */
function findLine(bytes: Buffer, fits: (line: Buffer) => boolean): number {
  for (let row = 0, start = 0; start < bytes.length; row++) {
    const newline = bytes.indexOf(LF, start);
    const end = newline < 0 ? bytes.length : newline;
    if (fits(bytes.subarray(start, bytes[end - 1] === CR ? end - 1 : end))) return row;
    start = end + 1;
  }
  return -1;
}

/** By the byte order mark, or else by the zero bytes that ASCII characters have in them. */
function wideEncodingOf(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)/.test(hex)) return 'UTF-32';
  if (/^(fffe|feff|((?!00)..00){2}|(00(?!00)..){2})/.test(hex)) return 'UTF-16';
}
