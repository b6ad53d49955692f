import { constants } from 'node:buffer';
import { check, checkCount, checkOneOf, checkOptions } from '../../../src/model/checks';
import type { Source } from '../../../src/runner/source';
import { absolutePath } from './files';
import type { LineBookmark } from './line-batch';
import { LineReader } from './line-reader';

/** Options of {@link fileLines}. */
export interface FileLinesOptions {
  /** Without it, a line that is not valid UTF-8 is an error. `'utf8'` reads bad bytes as U+FFFD. */
  encoding?: 'utf8' | 'latin1';
  /** A longer line is an error. Default 16 MiB. */
  maxLineBytes?: number;
}

/**
 * The lines of a text file, which may be compressed with gzip, without their line ends and without the empty ones.
 * As a source of `runJob`, its position is a count of bytes, and a new run seeks there.
 *
 * @example
 * runJob({ sources: { clicks: fileLines('clicks.jsonl') }, pipeline, sink: console.log });
 */
export function fileLines(
  path: string | URL,
  options: FileLinesOptions = {},
): AsyncIterable<string> & Source<string> {
  checkOptions(options, ['encoding', 'maxLineBytes']);
  const { encoding, maxLineBytes = 16 * 2 ** 20 } = options;
  if (encoding !== undefined) checkOneOf(encoding, 'encoding', ['utf8', 'latin1']);
  checkCount(maxLineBytes, 'maxLineBytes');
  const most = constants.MAX_STRING_LENGTH - 2 ** 20;
  check(maxLineBytes <= most, 'maxLineBytes', `at most ${most}`, maxLineBytes);
  const settings = { path: absolutePath(path), name: String(path), encoding, maxLineBytes };

  const source: AsyncIterable<string> & Source<string, LineBookmark> = {
    open: (from, { growing }) => new LineReader({ ...settings, growing }, from),
    summarize: ({ position }) => position,
    async *[Symbol.asyncIterator]() {
      const reader = new LineReader({ ...settings, growing: false }, undefined);
      try {
        for (let batch; (batch = await reader.read());) yield* batch.values;
      } finally {
        await reader.close();
      }
    },
  };
  return source;
}
