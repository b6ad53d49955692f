import { createReadStream } from 'node:fs';
import { addAbortSignal, type Readable } from 'node:stream';
import { fingerprintOf } from '../files';
import type { LineBatch, LineFormat, LineOrigin } from './line-batch';
import { LineSplitter } from './line-splitter';
import { bookmarkAt, extendPassed, NOTHING_PASSED, type Bookmark, type LinesPosition } from './position';

/** A process that Node has spawned has a socket for its input, which cannot be opened by name. */
const STANDARD_INPUT = ['/dev/stdin', '/dev/fd/0'];

/** The lines of a pipe. It cannot seek, so it must give again what earlier runs have read. */
export async function* pipeLines(
  path: string,
  format: LineFormat,
  from: LinesPosition,
  signal: AbortSignal,
): AsyncGenerator<LineBatch> {
  const stream: Readable = STANDARD_INPUT.includes(path) ? process.stdin : createReadStream(path);
  const bookmark: Bookmark = from.bookmarks.at(-1) ?? bookmarkAt(path, NOTHING_PASSED);
  const origin: LineOrigin = {
    path,
    positionAt: (passed) => ({ position: passed.bytes, bookmarks: [bookmarkAt(path, passed)] }),
  };
  let again = NOTHING_PASSED;
  let toSkip = bookmark.bytes;
  let splitter: LineSplitter | undefined;

  function start(): LineSplitter {
    const { fingerprint, checksum = again.checksum, lines } = bookmark;
    if (!toSkip && fingerprintOf(again.sample) === fingerprint && again.checksum === checksum)
      return new LineSplitter(origin, format, { ...again, lines });
    throw new Error(
      `${path} does not begin with the ${bookmark.bytes} bytes that the checkpoint has read. ` +
        'Give it the same input again, or clear the store to start afresh',
    );
  }

  for await (const chunk of addAbortSignal(signal, stream) as AsyncIterable<Buffer>) {
    const skipped = chunk.subarray(0, toSkip);
    again = extendPassed(again, skipped);
    toSkip -= skipped.length;
    if (!toSkip) yield* (splitter ??= start()).split(chunk.subarray(skipped.length));
  }
  splitter ??= start();
  if (!format.growing) yield* splitter.finish();
}
