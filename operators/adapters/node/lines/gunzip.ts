import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

/** Unpacks gzip, and gives all that comes before a fault. zlib stops at zeros between members, and this goes on. */
export async function* gunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let run: Run | undefined;
  try {
    for await (let chunk of packed) {
      while (chunk.length) {
        if (!run) {
          const start = chunk.findIndex((byte) => byte !== 0);
          if (start < 0) break;
          chunk = chunk.subarray(start);
          run = new Run();
        }
        chunk = await run.write(chunk);
        yield* run.output.splice(0);
        if (!chunk.length) break;
        run.close();
        run = undefined;
      }
    }
    await run?.end();
  } finally {
    run?.close();
  }
}

/** Members with nothing between them. */
class Run {
  readonly output: Buffer[] = [];
  private readonly stream = createGunzip({ chunkSize: 1 << 20 });
  private reject: ((error: Error) => void) | undefined = undefined;

  constructor() {
    this.stream.on('data', (bytes) => this.output.push(bytes)).on('error', (error) => this.reject?.(error));
  }

  /** Gives the part of the chunk that comes after the run. */
  write(chunk: Buffer): Promise<Buffer> {
    const { stream } = this;
    const before = stream.bytesWritten;
    return new Promise((resolve, reject) => {
      this.reject = reject;
      stream.write(chunk, (error) =>
        error ? reject(error) : resolve(chunk.subarray(stream.bytesWritten - before)),
      );
    });
  }

  end(): Promise<void> {
    return finished(this.stream.end());
  }

  close(): void {
    this.stream.destroy();
  }
}
