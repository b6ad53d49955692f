import { check, checkFunction, show } from '../../src/model/checks';
import { hashText } from '../../src/model/hash';
import type { Source, SourceBatch } from '../../src/runner/source';
import { Cursor } from '../../src/state/cursor';
import type { SourcePosition } from '../../src/state/store';
import { isPullSource, ValueReader, type PullSource } from './iterable-source';

/** A source that can start anywhere, such as a table with rising ids. */
export interface SeekableSource<T, P extends SourcePosition = SourcePosition> {
  /** Gives the values after this position, or all of them if it is `undefined`. The signal is aborted when the run ends. */
  read(after: P | undefined, context: { signal: AbortSignal }): PullSource<T> | PromiseLike<PullSource<T>>;
  /** Where a value is in the source. It must rise with each. */
  positionOf(value: T): P;
}

/** What a job reads. The position in an iterable is a count, so it must give the same values at each run. */
// A source's position and raw values are its own business, and `unknown` would refuse every one that names their types.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type JobSource<T> = PullSource<T> | SeekableSource<T> | Source<T, any, any>;

interface Bookmark {
  readonly position: SourcePosition | undefined;
  /** Of an iterable's values so far. */
  readonly digest?: number;
}

/** An iterable is known again by its first values, and by every so many after those. */
const DIGESTED_FIRST = 1024;
const DIGESTED_EVERY = 64;

const SAME_VALUES =
  'An iterable must give the same values from its start at each run. For one that does not, use { read, positionOf }';

export function checkSource(source: unknown, name: string): void {
  // A string is iterable, but is surely meant as a file's name.
  const isObject = typeof source === 'object' && source !== null;
  if (isObject && 'positionOf' in source) {
    checkFunction((source as SeekableSource<unknown>).read, `The read of source ${name}`);
    return checkFunction(source.positionOf, `The positionOf of source ${name}`);
  }
  check(
    isObject && (isPullSource(source) || isSource(source)),
    `The source ${name}`,
    'an iterable, an async iterable, fileLines(path), { read, positionOf } or { open }, as a job must be able to read it again',
    isObject && 'subscribe' in source ? 'an observable' : source,
  );
}

/** Some of Node's streams have an `open` of their own. */
function isSource(source: object): source is Source<unknown> {
  return 'open' in source && typeof source.open === 'function' && !('pipe' in source);
}

export function toSource(source: JobSource<unknown>): Source<unknown> {
  if (isSource(source)) return source;
  return 'positionOf' in source ? seeking(source) : counting(source as PullSource<unknown>);
}

const summarize = ({ position }: Bookmark) => position;

/** One value, or none for one that is skipped. */
class Single implements SourceBatch<unknown, Bookmark> {
  constructor(
    readonly values: readonly unknown[],
    private readonly after: Bookmark,
    private readonly noun: string,
    private readonly length?: number,
  ) {}

  positionAfter(): Bookmark {
    return this.after;
  }

  shareDone(count: number): number | undefined {
    return this.length ? (Number(this.after.position) - this.values.length + count) / this.length : undefined;
  }

  placeOf(): string {
    return `${this.noun} ${show(this.after.position)}`;
  }
}

/** Reads an iterable from its start, and skips as many values as earlier runs have read. */
function counting(iterable: PullSource<unknown>): Source<unknown, Bookmark> {
  const values = new ValueReader(iterable);
  const length = Array.isArray(iterable) ? iterable.length : undefined;

  function open(from: Bookmark = { position: 0 }) {
    const start = from.position;
    check(typeof start === 'number', "The checkpoint's position in an iterable", 'a count', start);
    let count = 0;
    let digest = 0;
    const batchOf = (value: unknown) => {
      if (++count <= DIGESTED_FIRST || count % DIGESTED_EVERY === 0)
        digest = hashText(digest + textOf(value));
      if (count > start) return new Single([value], { position: count, digest }, 'value', length);
      if (count === start && digest !== (from.digest ?? digest))
        throw new Error(
          `Its first ${start} values are not those that the checkpoint has read. ${SAME_VALUES}`,
        );
      return new Single([], from, 'value', length);
    };
    return values.batched(batchOf, () => {
      if (count >= start) return;
      throw new Error(
        `It has shrunk since the checkpoint, from ${start} values or more to ${count}. ${SAME_VALUES}`,
      );
    });
  }
  return { open, summarize, close: values.close };
}

function textOf(value: unknown): string {
  try {
    return ArrayBuffer.isView(value) ? ` ${value.byteLength}` : ` ${JSON.stringify(value)}`;
  } catch {
    return show(value);
  }
}

/** Asks a source for what follows a position. What it gives at or before that position is skipped. */
function seeking(source: SeekableSource<unknown>): Source<unknown, Bookmark> {
  return {
    summarize,
    async open(from, context) {
      let admitted: unknown[] = [];
      const cursor = new Cursor(
        (value) => source.positionOf(value),
        (value) => admitted.push(value),
      );
      cursor.position = from?.position;
      const iterable = await source.read(cursor.position, context);
      check(isPullSource(iterable), 'The result of read', 'an iterable or an async iterable', iterable);
      const values = new ValueReader(iterable);
      const reader = values.batched((value) => {
        admitted = [];
        cursor.next(value);
        return new Single(admitted, { position: cursor.position }, 'position');
      });
      return { ...reader, close: values.close };
    },
  };
}
