import type { OperatorFunction } from 'rxjs';
import { onAbort } from '../src/model/abort';
import { check, checkFunction, checkOptions } from '../src/model/checks';
import { OnRequestSink } from './runner/handover';
import { isPullSource, iterableSource, type PullSource } from './runner/iterable-source';
import { runPlain, type PullOptions } from './runner/plain-run';
import type { Runner } from './runner/runner';

/**
 * Runs an iterable, an async iterable or a stream through `operator`, for `for await`. It reads only as fast as
 * results are taken, and a `break` or an error releases the source.
 *
 * @example
 * for await (const result of iterate(rows, pipe(eventTime((row) => row.at), windowAll(tumbling('1m')), values()))) {
 *   await save(result);
 * }
 */
export function iterate<T, R>(
  source: PullSource<T>,
  operator: OperatorFunction<NoInfer<T>, R>,
  options: PullOptions = {},
): AsyncGenerator<R, void, undefined> {
  check(
    isPullSource(source),
    'The source of iterate',
    'an iterable, an async iterable or a ReadableStream',
    typeof source,
  );
  checkFunction(operator, 'operator');
  checkOptions(options, ['signal']);
  const { signal } = options;
  let runner: Runner | undefined;

  async function* results(): AsyncGenerator<R, void, undefined> {
    let answer: (result?: [R]) => void = () => {};
    let isOver = false;
    const sink = new OnRequestSink<R>((result) => answer([result]));
    runner = runPlain(iterableSource(source), operator, sink);
    const end = () => ((isOver = true), answer());
    const ended = runner.done.then(end, end);
    const stopListening = onAbort(signal, () => runner!.cancel());
    try {
      while (!isOver) {
        const next = await new Promise<[R] | void>((resolve) => ((answer = resolve), sink.request()));
        signal?.throwIfAborted();
        if (next) yield next[0];
      }
      signal?.throwIfAborted();
      await runner.done;
    } finally {
      stopListening();
      runner.cancel();
      await ended;
    }
  }

  const generator = results();
  const finish = generator.return.bind(generator);
  // A generator's own `return` would wait for a result that a quiet source never gives.
  generator.return = (value) => {
    runner?.cancel();
    return finish(value);
  };
  return generator;
}
