import type { OperatorFunction } from 'rxjs';
import { onAbort } from '../src/model/abort';
import { checkOptions } from '../src/model/checks';
import { OfferedSource, OnRequestSink } from './runner/handover';
import { runPlain, tearDown, type PullOptions } from './runner/plain-run';

/**
 * Makes `operator` a stage for `pipeThrough` in Web Streams. It takes input only as fast as results are read.
 *
 * @example
 * await events.pipeThrough(toTransformStream(pipe(windowAll(batch({ size: 100 })), values()))).pipeTo(sink);
 */
export function toTransformStream<T, R>(
  operator: OperatorFunction<T, R>,
  options: PullOptions = {},
): { readable: ReadableStream<R>; writable: WritableStream<T> } {
  checkOptions(options, ['signal']);
  const { signal } = options;
  let reading!: ReadableStreamDefaultController<R>;
  let writing!: WritableStreamDefaultController;
  let pending: { resolve(): void; reject(reason: unknown): void } | undefined;
  let stopListening = () => {};
  let isReleased = false;

  const source = new OfferedSource<T>();
  const sink = new OnRequestSink<R>((result) => reading.enqueue(result));
  const runner = runPlain(source, operator, sink);
  runner.done.then(finish, fail);

  function finish(): void {
    if (isReleased) return;
    reading.close();
    void release(new TypeError('The pipeline has completed, and takes no more input'));
  }

  /** Settles once the last save is done. `failure` is the reason if that is the reader's. */
  async function release(reason: unknown, failure?: unknown): Promise<void> {
    isReleased = true;
    const saving = tearDown(runner, failure);
    stopListening();
    pending?.reject(reason);
    // Not after a close was taken, which this would turn into a failure.
    if (!closed) writing.error(reason);
    await saving;
  }

  function fail(reason: unknown): Promise<void> {
    reading.error(reason);
    return release(reason);
  }

  const until = (put: (taken: () => void) => void) =>
    new Promise<void>((resolve, reject) => {
      pending = { resolve, reject };
      put(resolve);
    });

  let closed = false;
  // With no queue of its own, the readable asks only for results that are read, so an error overtakes none.
  const readable = new ReadableStream<R>(
    {
      start(controller) {
        reading = controller;
      },
      pull: () => sink.request(),
      cancel: (reason) => release(reason, reason),
    },
    { highWaterMark: 0 },
  );
  const writable = new WritableStream<T>({
    start(controller) {
      writing = controller;
      // `abort` below is not called until a pending write has settled.
      onAbort(controller.signal, (reason) => pending?.reject(reason));
    },
    write: (value) => until((taken) => source.offer(value, taken)),
    close: () =>
      until((taken) =>
        source.end(() => {
          closed = true;
          taken();
        }),
      ),
    abort: fail,
  });
  stopListening = onAbort(signal, fail);
  return { readable, writable };
}
