import { check, checkFunction, isPromiseLike, show } from '../../../src/model/checks';
import { Cursor } from '../../../src/state/cursor';
import type { SourcePosition } from '../../../src/state/store';
import { openReader, type PullSource, type Reader } from '../reader';
import {
  OPEN_FEED,
  type Batch,
  type BatchSource,
  type Bookmark,
  type Feed,
  type FeedOptions,
  type JobSource,
  type SeekableSource,
} from './source';

const isPullSource = (source: object): source is PullSource<unknown> =>
  Symbol.iterator in source || Symbol.asyncIterator in source || 'getReader' in source;

export function checkSource(source: unknown, name: string): void {
  // A string is iterable, but is surely meant as a file's name.
  const isObject = typeof source === 'object' && source !== null;
  if (isObject && 'positionOf' in source) {
    checkFunction((source as SeekableSource<unknown>).read, `The read of source ${name}`);
    checkFunction(source.positionOf, `The positionOf of source ${name}`);
    return;
  }
  check(
    isObject && isPullSource(source),
    `The source ${name}`,
    'an iterable, an async iterable, fileLines(path) or { read, positionOf }, as a job must be able to read it again',
    isObject && 'subscribe' in source ? 'an observable' : source,
  );
}

/** Whether the source always answers soon, so that waiting for it can never stall the others. */
export function isPrompt(source: JobSource<unknown>): boolean {
  return OPEN_FEED in source;
}

/** A stream is open from the start, even if nothing is ever read from it. */
export function releaseUnread(source: JobSource<unknown>): unknown {
  return OPEN_FEED in source || 'positionOf' in source ? undefined : openReader(source).release();
}

export function openFeed<T>(source: JobSource<T>, from: Bookmark | undefined, options: FeedOptions): Feed<T> {
  if (OPEN_FEED in source) return (source as unknown as BatchSource<T>)[OPEN_FEED](from, options);
  if ('positionOf' in source) return new SeekingFeed(source, from?.position);
  return new CountingFeed(source, from?.position ?? 0);
}

/** One value, since more would have to be read before they are wanted; or none, for one that is skipped. */
class Single<T> implements Batch<T> {
  constructor(
    readonly values: readonly T[],
    private readonly before: SourcePosition | undefined,
    private readonly after: SourcePosition | undefined,
    private readonly noun: string,
    private readonly length?: number,
  ) {}

  bookmark(taken: number): Bookmark {
    return { position: taken ? this.after : this.before };
  }

  shareDone(taken: number): number | undefined {
    return this.length ? Number(this.bookmark(taken).position) / this.length : undefined;
  }

  placeOf(): string {
    return `${this.noun} ${show(this.after)}`;
  }
}

function readThen<T, R>(reader: Reader<T>, use: (step: IteratorResult<T, unknown>) => R): R | PromiseLike<R> {
  const step = reader.read();
  return isPromiseLike<IteratorResult<T, unknown>>(step) ? step.then(use) : use(step);
}

/** Reads an iterable from its start, and skips as many values as earlier runs have read. */
class CountingFeed<T> implements Feed<T> {
  private readonly reader: Reader<T>;
  private readonly length: number | undefined;
  private readonly start: number;
  private count = 0;

  constructor(source: PullSource<T>, start: SourcePosition) {
    check(typeof start === 'number', "The checkpoint's position in an iterable", 'a count', start);
    this.start = start;
    this.reader = openReader(source);
    this.length = Array.isArray(source) ? source.length : undefined;
  }

  read(): ReturnType<Feed<T>['read']> {
    return readThen(this.reader, this.batchOf);
  }

  close(): unknown {
    return this.reader.release();
  }

  private readonly batchOf = (step: IteratorResult<T, unknown>): Batch<T> | undefined => {
    const { start, length } = this;
    if (step.done) {
      if (this.count >= start) return undefined;
      throw new Error(
        `It has shrunk since the checkpoint, from ${start} values or more to ${this.count}. An iterable must ` +
          'give the same values from its start at each run. For one that does not, use { read, positionOf }',
      );
    }
    const count = ++this.count;
    if (count <= start) return new Single([], start, start, 'value', length);
    return new Single([step.value], count - 1, count, 'value', length);
  };
}

/** Asks a source for what follows a position. What it gives at or before that position is skipped. */
class SeekingFeed<T> implements Feed<T> {
  private opening: Promise<Reader<T>> | undefined = undefined;
  private reader: Reader<T> | undefined = undefined;
  private readonly cursor: Cursor;
  private admitted: T[] = [];

  constructor(
    private readonly source: SeekableSource<T>,
    position: SourcePosition | undefined,
  ) {
    this.cursor = new Cursor(
      (value) => source.positionOf(value as T),
      (value) => this.admitted.push(value as T),
    );
    this.cursor.position = position;
  }

  read(): ReturnType<Feed<T>['read']> {
    if (this.reader) return readThen(this.reader, this.batchOf);
    this.opening = this.open();
    return this.opening.then(() => this.read());
  }

  close(): unknown {
    return this.opening?.then((reader) => reader.release());
  }

  private async open(): Promise<Reader<T>> {
    const values = await this.source.read(this.cursor.position);
    check(isPullSource(Object(values)), 'The result of read', 'an iterable or an async iterable', values);
    this.reader = openReader(values);
    return this.reader;
  }

  private readonly batchOf = (step: IteratorResult<T, unknown>): Batch<T> | undefined => {
    if (step.done) return undefined;
    const { cursor } = this;
    const before = cursor.position;
    this.admitted = [];
    cursor.next(step.value);
    return new Single(this.admitted, before, cursor.position, 'position');
  };
}
