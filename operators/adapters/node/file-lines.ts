import { constants } from 'node:buffer';
import { check, checkCount, checkFunction, checkOneOf, checkOptions } from '../../../src/model/checks';
import { errorIn } from '../../../src/runner/errors';
import type { Source } from '../../../src/runner/source';
import { absolutePath } from './files';
import { LineReader } from './lines/line-reader';
import type { StoredPosition } from './lines/position';

/** Options of {@link fileLines}. */
export interface FileLinesOptions<T = string> {
  /** Waits for more lines and more files, and never ends. */
  follow?: boolean;
  /** Turns a line into a value. If it throws, the line is unreadable. */
  parse?: (line: string) => T;
  /** Without it, a line that is not valid UTF-8 is unreadable. `'utf8'` reads bad bytes as U+FFFD. */
  encoding?: 'utf8' | 'latin1';
  /** A longer line is unreadable. Default 16 MiB. */
  maxLineBytes?: number;
  /** What to do if lines are gone before they were read. `'skip'` warns and goes on. Default `'fail'`. */
  ifGone?: 'fail' | 'skip';
}

/**
 * The lines of a text file, or of the files that match a glob, oldest first, without their line ends and without the
 * empty ones. It knows a file by its content, so a log that is renamed, copied or compressed with gzip is read once.
 *
 * @example
 * runJob({ sources: { clicks: fileLines('clicks.log*', { follow: true, parse: JSON.parse }) }, pipeline, sink });
 */
export function fileLines<T = string>(
  path: string | URL,
  options: FileLinesOptions<T> = {},
): AsyncIterable<T> & Source<T, unknown, string> {
  checkOptions(options, ['follow', 'parse', 'encoding', 'maxLineBytes', 'ifGone']);
  const { follow = false, parse, encoding, maxLineBytes = 16 * 2 ** 20, ifGone = 'fail' } = options;
  check(typeof follow === 'boolean', 'follow', 'true or false', follow);
  if (parse !== undefined) checkFunction(parse, 'parse');
  if (encoding !== undefined) checkOneOf(encoding, 'encoding', ['utf8', 'latin1']);
  checkCount(maxLineBytes, 'maxLineBytes');
  const most = constants.MAX_STRING_LENGTH - 2 ** 21;
  check(maxLineBytes <= most, 'maxLineBytes', `at most ${most}`, maxLineBytes);
  checkOneOf(ifGone, 'ifGone', ['fail', 'skip']);
  const settings = { path: absolutePath(path), follow, encoding, maxLineBytes, ifGone };
  const open = (from: StoredPosition | undefined, growing: boolean) =>
    new LineReader({ ...settings, growing: growing || follow }, from);

  const source: AsyncIterable<T> & Source<T, StoredPosition, string> = {
    open: (from, { growing }) => open(from, growing),
    parse: parse && ((line) => parse(line)),
    summarize: ({ position }) => position,
    [Symbol.asyncIterator]() {
      const reader = open(undefined, false);
      const values = valuesOf(reader, parse);
      return {
        next: () => values.next(),
        // A generator's own `return` would wait for the next line, which may never come.
        return: () => reader.close().then(() => values.return()),
      };
    },
  };
  return source;
}

async function* valuesOf<T>(
  reader: LineReader,
  parse = (line: string) => line as T,
): AsyncGenerator<T, void> {
  try {
    for (let batch; (batch = await reader.read());) {
      for (let index = 0; index < batch.values.length; index++) {
        let value;
        try {
          const error = batch.errorAt?.(index);
          if (error) throw error;
          value = parse(batch.values[index]);
        } catch (error) {
          throw errorIn(batch.placeOf!(index), error);
        }
        yield value;
      }
    }
  } finally {
    await reader.close();
  }
}
