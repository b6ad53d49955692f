import { check } from '../../src/model/checks';

/** What `iterate` can read from. */
export type PullSource<T> = Iterable<T> | AsyncIterable<T> | ReadableStream<T>;

/** Any source, read one value at a time. */
export interface Reader<T> {
  read(): IteratorResult<T, unknown> | PromiseLike<IteratorResult<T, unknown>>;
  release(): unknown;
}

export function checkPullSource(source: unknown): void {
  const object = Object(source) as object;
  const readable = Symbol.iterator in object || Symbol.asyncIterator in object || 'getReader' in object;
  check(
    readable,
    'The source of iterate',
    'an iterable, an async iterable or a ReadableStream',
    typeof source,
  );
}

export function openReader<T>(source: PullSource<T>): Reader<T> {
  const object = Object(source) as PullSource<T> & { destroy?(): void };
  // An async iterator's `return` waits behind a pending read, so streams that may be quiet are released directly.
  if ('getReader' in object) {
    const reader = object.getReader();
    return {
      read: () => reader.read() as Promise<IteratorResult<T>>,
      release: () => reader.cancel().finally(() => reader.releaseLock()),
    };
  }
  const iterator =
    Symbol.asyncIterator in object ? object[Symbol.asyncIterator]() : object[Symbol.iterator]();
  return {
    read: () => iterator.next(),
    release() {
      object.destroy?.();
      return iterator.return?.();
    },
  };
}
