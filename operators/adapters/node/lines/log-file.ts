import type { Stats } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import {
  codeOf,
  EMPTY_SAMPLE,
  extendSample,
  fingerprintOf,
  readAt,
  readSample,
  SAMPLE_BYTES,
  unlessMissing,
  type Sample,
} from '../files';
import { extendChecksum } from './checksum';
import { gunzip } from './gunzip';
import type { Prefix } from './position';

/** Large reads need few trips to another thread. Packed bytes may unpack to a thousand times their size. */
const PLAIN_READ_BYTES = 1 << 19;
const PACKED_READ_BYTES = 1 << 16;

const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);

/** The file has been moved, removed or truncated since it was listed. */
export class FileChanged extends Error {}

/** A file as it was when it was listed. If it is compressed with gzip, offsets count the bytes that it unpacks to. */
export class LogFile {
  /** Stays the same through a rename. */
  readonly stamp: string;
  /** The start of the content, once `readHead` has been called. */
  head: Buffer = Buffer.alloc(0);
  isGzip = false;
  /** Whether the gzip stops in the middle, as it does while it is being written. */
  isCutShort = false;
  /** Of the content. For gzip it is known only once the end has been reached. */
  length: number | undefined = undefined;
  /** How many bytes of the gzip the last reading has come through. */
  private packedOffset = 0;
  private readonly fingerprints = new Map<number, string | undefined>();
  private readonly checksums = new Map<number, number>();

  constructor(
    readonly path: string,
    readonly stats: Stats,
    /** Whether it has not been written for some seconds. */
    readonly isQuiet: boolean,
  ) {
    this.stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
  }

  /** File times are coarse, so text that is new could be written again with the same stamp. */
  get isKnownByStamp(): boolean {
    return this.isQuiet || this.isGzip;
  }

  async readHead(most: number): Promise<void> {
    const { size } = this.stats;
    if (!this.isGzip) {
      const head = size
        ? await this.withHandle((handle) => readAt(handle, 0, Math.min(most, size)))
        : this.head;
      this.isGzip = size > 0 && startsWith(GZIP_MAGIC, head.subarray(0, 2));
      if (!this.isGzip) {
        this.head = head;
        this.length = size;
        return;
      }
    }
    const chunks: Buffer[] = [];
    const length = await this.unpackThrough(most, (chunk) => chunks.push(chunk));
    this.head = Buffer.concat(chunks, length);
  }

  async measure(): Promise<number> {
    return this.length ?? this.unpackThrough(Infinity, () => {});
  }

  async fingerprintAt(bytes: number): Promise<string | undefined> {
    if (!this.fingerprints.has(bytes)) {
      const sample = await this.sampleAt(bytes);
      this.fingerprints.set(bytes, sample && fingerprintOf(sample));
    }
    return this.fingerprints.get(bytes);
  }

  async startsWith({ bytes, fingerprint }: Prefix): Promise<boolean> {
    return (await this.fingerprintAt(bytes)) === fingerprint;
  }

  /** It reads all those bytes. */
  async checksumAt(bytes: number): Promise<number> {
    if (this.checksums.has(bytes)) return this.checksums.get(bytes)!;
    let checksum = 0;
    let left = bytes;
    for await (const chunk of this.read(0, EMPTY_SAMPLE)) {
      checksum = extendChecksum(checksum, chunk.subarray(0, left));
      left -= chunk.length;
      if (left <= 0) break;
    }
    this.checksums.set(bytes, checksum);
    return checksum;
  }

  /** Gives `undefined` if the content is shorter. */
  async sampleAt(bytes: number): Promise<Sample | undefined> {
    if (bytes <= this.head.length) return extendSample(EMPTY_SAMPLE, this.head.subarray(0, bytes));
    if (bytes > (this.length ?? Infinity)) return undefined;
    if (!this.isGzip) return this.withHandle((handle) => readSample(handle, bytes));
    let sample = EMPTY_SAMPLE;
    const length = await this.unpackThrough(bytes, (chunk) => (sample = extendSample(sample, chunk)));
    return length === bytes ? sample : undefined;
  }

  /** The content after `offset`, as long as the file still has `sample` before that. */
  async *read(offset: number, sample: Sample): AsyncGenerator<Buffer> {
    if (this.isGzip) return yield* this.unpackAfter(offset);
    const handle = await this.open();
    try {
      let { tail } = sample;
      while (offset < this.stats.size) {
        const chunk = await this.readChunk(handle, offset, PLAIN_READ_BYTES);
        // A file that is truncated may have grown past this place again.
        await this.verify(handle, offset, tail);
        offset += chunk.length;
        ({ tail } = extendSample({ head: this.head, tail }, chunk));
        yield chunk;
      }
    } finally {
      await handle.close();
    }
  }

  /** How many bytes on the disk lie before an offset that has just been read. */
  storedBytesBefore(offset: number): number {
    if (!this.isGzip) return offset;
    return offset === this.length ? this.stats.size : this.packedOffset;
  }

  /** Gives the content's first bytes to `take`, and says how many there were. If they are all, `length` is known. */
  private async unpackThrough(most: number, take: (chunk: Buffer) => unknown): Promise<number> {
    let offset = 0;
    for await (const chunk of this.unpackAfter(0)) {
      take(chunk.subarray(0, Math.min(chunk.length, most - offset)));
      offset += chunk.length;
      if (offset > most) return most;
    }
    return offset;
  }

  private async *unpackAfter(start: number): AsyncGenerator<Buffer> {
    let offset = 0;
    try {
      for await (const chunk of gunzip(this.readPacked())) {
        if (offset + chunk.length > start) yield chunk.subarray(Math.max(0, start - offset));
        offset += chunk.length;
      }
    } catch (cause) {
      if (!codeOf(cause)?.startsWith('Z_')) throw cause;
      this.isCutShort = codeOf(cause) === 'Z_BUF_ERROR';
      if (!this.isCutShort) {
        throw new Error(`${this.path} is damaged, says gzip: ${(cause as Error).message}`, { cause });
      }
    }
    this.length = offset;
  }

  private async *readPacked(): AsyncGenerator<Buffer> {
    const handle = await this.open();
    try {
      for (let offset = 0; offset < this.stats.size;) {
        // Often only the head is wanted.
        const chunk = await this.readChunk(handle, offset, offset ? PACKED_READ_BYTES : SAMPLE_BYTES);
        this.packedOffset = offset += chunk.length;
        yield chunk;
      }
    } finally {
      await handle.close();
    }
  }

  private async readChunk(handle: FileHandle, offset: number, most: number): Promise<Buffer> {
    const chunk = await readAt(handle, offset, Math.min(most, this.stats.size - offset));
    if (!chunk.length) throw new FileChanged(this.path);
    return chunk;
  }

  private async withHandle<T>(use: (handle: FileHandle) => Promise<T>): Promise<T> {
    const handle = await this.open();
    try {
      const result = await use(handle);
      await this.verify(handle);
      return result;
    } finally {
      await handle.close();
    }
  }

  private async open(): Promise<FileHandle> {
    const handle = await unlessMissing(open(this.path, 'r'));
    if (handle && (await handle.stat()).ino === this.stats.ino) return handle;
    await handle?.close();
    throw new FileChanged(this.path);
  }

  /** Checks that the file has not been truncated, by its size, its head, and the bytes that end at `offset`. */
  private async verify(handle: FileHandle, offset = 0, tail: Buffer = Buffer.alloc(0)): Promise<void> {
    const has = async (start: number, bytes: Buffer) =>
      !bytes.length || bytes.equals(await readAt(handle, start, bytes.length));
    const [{ size }, hasHead, hasTail] = await Promise.all([
      handle.stat(),
      has(0, this.head.subarray(0, SAMPLE_BYTES)),
      has(offset - tail.length, tail),
    ]);
    if (size < this.stats.size || !hasHead || !hasTail) throw new FileChanged(this.path);
  }
}

export function startsWith(bytes: Buffer, start: Buffer): boolean {
  return start.equals(bytes.subarray(0, start.length));
}
