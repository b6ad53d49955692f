import { isPromiseLike } from '../../src/model/checks';
import type { Source, SourceBatch, SourceReader } from '../../src/runner/source';

/** What `iterate` can read from. */
export type PullSource<T> = Iterable<T> | AsyncIterable<T> | ReadableStream<T>;

export function isPullSource(source: unknown): source is PullSource<unknown> {
  const object = Object(source) as object;
  return Symbol.iterator in object || Symbol.asyncIterator in object || 'getReader' in object;
}

/** Any of those, read one value at a time, since more would have to be read before they are wanted. */
export class ValueReader<T> {
  private readonly next: () => IteratorResult<T, unknown> | PromiseLike<IteratorResult<T, unknown>>;
  readonly close: () => unknown;

  /** It takes hold at once, since some sources, such as `readline`'s, lose what comes before anybody does. */
  constructor(source: PullSource<T>) {
    const object = Object(source) as PullSource<T> & { destroy?(): void };
    // An async iterator's `return` waits behind a pending read, so streams that may be quiet are released directly.
    if ('getReader' in object) {
      const reader = object.getReader();
      this.next = () => reader.read() as Promise<IteratorResult<T>>;
      this.close = () => reader.cancel().finally(() => reader.releaseLock());
    } else {
      const iterator =
        Symbol.asyncIterator in object ? object[Symbol.asyncIterator]() : object[Symbol.iterator]();
      this.next = () => iterator.next();
      this.close = () => (object.destroy?.(), iterator.return?.());
    }
  }

  /** As a source's reader. `batchOf` places each value, and `onEnd` may throw. */
  batched<P>(batchOf: (value: T) => SourceBatch<T, P>, onEnd?: () => void): SourceReader<T, P> {
    const take = (step: IteratorResult<T, unknown>) => (step.done ? void onEnd?.() : batchOf(step.value));
    return {
      read: () => {
        const step = this.next();
        return isPromiseLike<IteratorResult<T, unknown>>(step) ? step.then(take) : take(step);
      },
    };
  }
}

const noPosition = () => undefined;

/** A source with no position, for a run that is not resumed. */
export function iterableSource<T>(iterable: PullSource<T>): Source<T> {
  const values = new ValueReader(iterable);
  return {
    open: () => values.batched((value) => ({ values: [value], positionAfter: noPosition })),
    close: values.close,
  };
}
