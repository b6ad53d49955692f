import { warn } from '../../../../src/model/warn';
import { CR, EXCERPT_LENGTH, LF, LineBatch, type LineFormat, type LineOrigin } from './line-batch';
import { extendPassed, type Passed } from './position';

/** Small batches make strings that are cheap to collect. */
const BATCH_BYTES = 1 << 16;

/** Files that hold no lines that can be read, by their first four bytes. Wide text has zeros in its ASCII characters. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)/, 'is in UTF-32. Save it as UTF-8'],
  [/^(fffe|feff|((?!00)..00){2}|(00(?!00)..){2})/, 'is in UTF-16. Save it as UTF-8'],
  [/^(1f8b|425a683[1-9]|fd377a58|28b52ffd|504b0304)/, 'is compressed. Unpack it, or make it a gzip file'],
];

/** Cuts the chunks of one log into batches of whole lines. */
export class LineSplitter {
  /** All before the next line. */
  passed: Passed;
  /** All before `partial`. That is more than `passed` if bytes of the next line have been dropped. */
  private before: Passed;
  /** The start of a line whose end has not been read. */
  private partial: Buffer[] = [];
  private partialBytes = 0;
  /** Of a line that is too long to keep. */
  private excerpt: string | undefined = undefined;
  private isFirstChunk = true;

  constructor(
    private readonly origin: LineOrigin,
    private readonly format: LineFormat,
    from: Passed,
  ) {
    this.passed = from;
    // A last line with no newline is counted again by the newline that ends it.
    this.before = endsInLine(from) ? { ...from, lines: from.lines - 1 } : from;
  }

  *split(bytes: Buffer): Generator<LineBatch> {
    for (let start = 0; start < bytes.length; start += BATCH_BYTES) {
      let chunk = bytes.subarray(start, start + BATCH_BYTES);
      if (this.isFirstChunk) this.checkStart(chunk);
      this.isFirstChunk = false;
      if (!this.passed.bytes && !this.partialBytes) chunk = this.dropHole(chunk);
      const end = chunk.lastIndexOf(LF) + 1;
      if (end) yield this.batchOf(chunk.subarray(0, end));
      this.keep(chunk.subarray(end));
    }
  }

  /** The last line, if it has no newline. */
  *finish(): Generator<LineBatch> {
    if (this.partialBytes) yield this.batchOf(Buffer.alloc(0));
  }

  private batchOf(last: Buffer): LineBatch {
    const bytes = this.partialBytes ? Buffer.concat([...this.partial, last]) : last;
    const batch = new LineBatch(this.origin, this.format, this.before, bytes);
    if (this.excerpt && batch.errorAt?.(0)) batch.values[0] = this.excerpt;
    this.passed = this.before = batch.passed();
    this.partial = [];
    this.partialBytes = 0;
    this.excerpt = undefined;
    return batch;
  }

  /** Of a line that is too long, it keeps only enough to be too long still. */
  private keep(bytes: Buffer): void {
    if (!bytes.length) return;
    this.partial.push(bytes);
    this.partialBytes += bytes.length;
    while (this.partialBytes - this.partial[0].length > this.format.maxLineBytes + 1) {
      this.excerpt ??= Buffer.concat(this.partial, EXCERPT_LENGTH).toString(this.format.encoding);
      this.partialBytes -= this.partial[0].length;
      this.drop(this.partial.shift()!);
    }
  }

  /** A writer that keeps its offset when its file is truncated leaves zeros before its next line. */
  private dropHole(chunk: Buffer): Buffer {
    const text = chunk.findIndex((byte) => byte !== 0);
    const hole = text < 0 ? chunk : chunk.subarray(0, text);
    this.drop(hole);
    return chunk.subarray(hole.length);
  }

  private drop(dropped: Buffer): void {
    this.before = extendPassed(this.before, dropped);
  }

  private checkStart(chunk: Buffer): void {
    const { path } = this.origin;
    if (!this.passed.bytes) return checkFormat(path, chunk);
    if (!endsInLine(this.passed) || chunk[0] === LF || chunk[0] === CR) return;
    const problem = `Line ${this.passed.lines} of ${path} has grown since it was read as the last`;
    if (this.format.growing) return warn(`${problem}. The rest of it is read as a line of its own`);
    throw new Error(`${problem}. For a file that grows, clear the store and use follow, or onEnd: 'pause'`);
  }
}

function endsInLine({ bytes, sample }: Passed): boolean {
  return bytes > 0 && sample.tail.at(-1) !== LF;
}

function checkFormat(path: string, start: Buffer): void {
  const [, fault] = OTHER_FORMATS.find(([pattern]) => pattern.test(start.toString('hex', 0, 4))) ?? [];
  if (fault) throw new Error(`${path} ${fault}`);
  const firstCr = start.indexOf(CR);
  if (firstCr >= 0 && firstCr < start.length - 1 && !start.includes(LF)) {
    throw new Error(`${path} ends its lines with a carriage return (CR) alone. Save it with LF or CRLF`);
  }
}
