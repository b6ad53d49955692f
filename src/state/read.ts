import { isPromiseLike } from '../model/checks';
import { damaged, unusable } from './format/checkpoint-error';
import { upgradeStage } from './older/upgrade';
import type { SavedCheckpoint } from './format/saved';
import type { TextPieces } from './store';
import { FORMAT, MAGIC } from './format/lines';
import { readFormat1 } from './older/read-format-1';
import { readFormat2 } from './format/read-format-2';

/** Checks a checkpoint's text, in any format, and reads it. */
export function readCheckpoint(text: unknown): SavedCheckpoint {
  return readLines(typeof text === 'string' ? text.split('\n') : []);
}

/** The same for a text in pieces. It is synchronous if they are. */
export function readPieces(pieces: TextPieces): SavedCheckpoint | Promise<SavedCheckpoint> {
  const lines = [''];
  function take(piece: string): void {
    const [rest, ...more] = piece.split('\n');
    lines[lines.length - 1] += rest;
    for (const line of more) lines.push(line);
  }
  async function takeAll(): Promise<SavedCheckpoint> {
    for await (const piece of pieces) take(piece);
    return readLines(lines);
  }
  if (Symbol.asyncIterator in pieces) return takeAll();
  for (const piece of pieces) take(piece);
  return readLines(lines);
}

/** Calls `then` at once if the value is no promise, so that a synchronous store needs no turn of the event loop. */
export function andThen<T, R>(
  value: T | PromiseLike<T>,
  then: (value: T) => R | PromiseLike<R>,
): R | PromiseLike<R> {
  return isPromiseLike<T>(value) ? Promise.resolve(value).then(then) : then(value);
}

function readLines([first = '', ...lines]: string[]): SavedCheckpoint {
  const header = new RegExp(`^${MAGIC} (\\d+) (\\w+)$`).exec(first);
  if (!header || !lines.length || !+header[1]) throw damaged('is damaged, or is no checkpoint');
  const [, format, checksum] = header;
  if (+format > FORMAT)
    throw unusable('newer', `has format ${format}, from a newer rxjs-windowing`, 'upgrade');
  if (+format === 1) return readFormat1(checksum, lines);
  lines.push(withoutTrailingZeros(lines.pop()!));
  const saved = readFormat2(checksum, lines);
  return { ...saved, stages: saved.stages.map(upgradeStage) };
}

/** After a power cut, a file may have grown by bytes that were never written. */
function withoutTrailingZeros(line: string): string {
  let end = line.length;
  while (line[end - 1] === '\0') end--;
  return line.slice(0, end);
}
