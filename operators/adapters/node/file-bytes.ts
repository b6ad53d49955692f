import { open, type FileHandle } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { constants, createGunzip, type Gunzip } from 'node:zlib';
import { codeOf, EMPTY_SAMPLE, extendSample, readSample, type Sample } from './files';

/** Large reads need few trips to another thread, and small chunks make strings that are cheap to collect. */
const READ_BYTES = 1 << 19;
const CHUNK_BYTES = 1 << 16;

/** The contents of a file, in chunks. If it is compressed with gzip, offsets count the bytes that it unpacks to. */
export class FileBytes {
  private offset = 0;
  private chunks: AsyncIterator<Buffer> | undefined = undefined;
  private stream: Readable | undefined = undefined;
  private gunzip: Gunzip | undefined = undefined;
  /** Read, and not given yet. */
  private leftOver: Buffer | undefined = undefined;

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    readonly kind: 'plain' | 'gzip' | 'pipe',
    private size: number,
    /** A compressed file may stop in the middle, as it is still being written. */
    private readonly growing: boolean,
  ) {}

  static async open(path: string, growing: boolean): Promise<FileBytes> {
    const handle = await open(path, 'r');
    try {
      const stats = await handle.stat();
      if (stats.isDirectory()) throw new Error(`${path} is a folder, not a file`);
      if (!stats.isFile()) return new FileBytes(path, handle, 'pipe', 0, growing);
      const { head } = await readSample(handle, 2);
      const kind = head[0] === 0x1f && head[1] === 0x8b ? 'gzip' : 'plain';
      return new FileBytes(path, handle, kind, stats.size, growing);
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  /** Before any `read`. Gives a sample of what was skipped, or `undefined` if the contents are shorter. */
  async skip(length: number): Promise<Sample | undefined> {
    if (this.kind === 'plain') {
      this.offset = length;
      return length <= this.size ? readSample(this.handle, length) : undefined;
    }
    let sample = EMPTY_SAMPLE;
    for (let left = length; left > 0;) {
      const chunk = await this.read(Math.min(left, READ_BYTES));
      if (!chunk) return undefined;
      sample = extendSample(sample, chunk);
      left -= chunk.length;
    }
    return sample;
  }

  /** Gives `undefined` at the end. */
  async read(most = CHUNK_BYTES): Promise<Buffer | undefined> {
    const bytes = this.leftOver ?? (await this.readMore());
    this.leftOver = bytes && bytes.length > most ? bytes.subarray(most) : undefined;
    return bytes?.subarray(0, most);
  }

  /** How much of the file lies before an offset that has just been read, from 0 to 1. */
  shareBefore(offset: number): number | undefined {
    if (this.kind === 'pipe') return undefined;
    return this.size ? Math.min(1, (this.gunzip?.bytesWritten ?? offset) / this.size) : 1;
  }

  async close(): Promise<void> {
    this.stream?.destroy();
    const closed = this.handle.close().catch(() => {});
    // It waits for a read under way, which a quiet pipe may never answer.
    if (this.kind !== 'pipe') await closed;
  }

  private async readMore(): Promise<Buffer | undefined> {
    const bytes = await this.nextChunk();
    this.offset += bytes?.length ?? 0;
    if (this.kind === 'plain' && (!bytes || this.offset > this.size)) await this.checkSize();
    return bytes;
  }

  private async nextChunk(): Promise<Buffer | undefined> {
    try {
      this.chunks ??= this.startReading();
      return (await this.chunks.next()).value;
    } catch (cause) {
      if (!codeOf(cause)?.startsWith('Z_')) throw cause;
      throw new Error(`${this.path} is damaged or cut short, says gzip: ${(cause as Error).message}`, {
        cause,
      });
    }
  }

  private startReading(): AsyncIterator<Buffer> {
    const start = this.kind === 'pipe' ? undefined : this.offset;
    this.stream = this.handle.createReadStream({ start, highWaterMark: READ_BYTES, autoClose: false });
    if (this.kind === 'gzip') {
      const finishFlush = this.growing ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
      this.gunzip = createGunzip({ chunkSize: CHUNK_BYTES, finishFlush });
      // An error on either side comes out of the iterator.
      this.stream = pipeline(this.stream, this.gunzip, () => {});
    }
    return this.stream[Symbol.asyncIterator]();
  }

  private async checkSize(): Promise<void> {
    const { size } = await this.handle.stat();
    if (size < this.size) {
      throw new Error(`${this.path} has shrunk while it was read, from ${this.size} bytes to ${size}`);
    }
    this.size = size;
  }
}
