import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import type { Writable } from 'node:stream';

const BUFFER_LENGTH = 1 << 16;

/** A process that Node has spawned has sockets for its outputs, which cannot be opened by name. */
function standardOutputAt(path: string): Writable | undefined {
  if (path === '/dev/stdout' || path === '/dev/fd/1') return process.stdout;
  if (path === '/dev/stderr' || path === '/dev/fd/2') return process.stderr;
}

/** A terminal or a pipe takes nothing back, and so gets results at least once. */
export async function openOutputPipe(path: string) {
  const standard = standardOutputAt(path);
  const stream = standard ?? createWriteStream(path, { flags: 'a' });
  if (!standard) await once(stream, 'open');
  let buffer = '';
  let written: Promise<unknown> = Promise.resolve();
  // An error comes to the callback of its write too.
  const ignore = () => {};
  stream.on('error', ignore);

  function flush(): Promise<unknown> {
    const text = buffer;
    buffer = '';
    const write = () =>
      new Promise<void>((resolve, reject) =>
        stream.write(text, (error) => (error ? reject(error) : resolve())),
      );
    if (text) written = written.then(write);
    return written;
  }

  return {
    write(text: string): Promise<unknown> | undefined {
      if (!buffer) setImmediate(() => flush().catch(ignore));
      buffer += text;
      return buffer.length >= BUFFER_LENGTH ? flush() : undefined;
    },
    mark: () => undefined,
    sync: flush,
    async close(): Promise<void> {
      try {
        await flush();
        stream.off('error', ignore);
      } finally {
        if (!standard) stream.destroy();
      }
    },
  };
}
