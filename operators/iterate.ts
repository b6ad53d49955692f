import type { OperatorFunction } from 'rxjs';
import { checkFunction, checkOptions } from '../src/model/checks';
import { PullRun } from './bridge/pull-run';
import { onAbort, type PullOptions } from './bridge/pump';
import { checkPullSource, openReader, type PullSource } from './bridge/reader';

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
  checkPullSource(source);
  checkFunction(operator, 'operator');
  checkOptions(options, ['signal']);
  const { signal } = options;
  let run: PullRun<T, R> | undefined;

  async function* results(): AsyncGenerator<R, void, undefined> {
    const current = new PullRun(openReader(source), operator);
    run = current;
    const stopListening = onAbort(signal, () => current.stop());
    try {
      for (;;) {
        const step = await current.next();
        signal?.throwIfAborted();
        if (step.done) return;
        yield step.value;
      }
    } finally {
      stopListening();
      await current.stop();
    }
  }

  const generator = results();
  const finish = generator.return.bind(generator);
  // A generator's own `return` would wait for a result that a quiet source never gives.
  generator.return = (value) => {
    run?.stop();
    return finish(value);
  };
  return generator;
}
