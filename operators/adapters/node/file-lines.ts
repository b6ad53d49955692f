import { constants } from 'node:buffer';
import { check, checkCount, checkOneOf, checkOptions } from '../../../src/model/checks';
import { OPEN_FEED, type BatchSource } from '../../bridge/job/source';
import { absolutePath } from './files';
import type { LineBookmark } from './line-batch';
import { LineFeed } from './line-feed';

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
export function fileLines(path: string | URL, options: FileLinesOptions = {}): AsyncIterable<string> {
  checkOptions(options, ['encoding', 'maxLineBytes']);
  const { encoding, maxLineBytes = 16 * 2 ** 20 } = options;
  if (encoding !== undefined) checkOneOf(encoding, 'encoding', ['utf8', 'latin1']);
  checkCount(maxLineBytes, 'maxLineBytes');
  const most = constants.MAX_STRING_LENGTH - 2 ** 20;
  check(maxLineBytes <= most, 'maxLineBytes', `at most ${most}`, maxLineBytes);
  const settings = { path: absolutePath(path), name: String(path), encoding, maxLineBytes };

  const source: AsyncIterable<string> & BatchSource<string> = {
    [OPEN_FEED]: (from, { growing }) =>
      new LineFeed({ ...settings, growing }, from as LineBookmark | undefined),
    async *[Symbol.asyncIterator]() {
      const feed = new LineFeed({ ...settings, growing: false }, undefined);
      try {
        for (let batch; (batch = await feed.read());) yield* batch.values;
      } finally {
        await feed.close();
      }
    },
  };
  return source;
}
