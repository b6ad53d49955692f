import { asyncScheduler, type OperatorFunction } from 'rxjs';
import { checkFunction, isPromiseLike } from '../src/model/checks';
import { onAbort, Pump, type PullOptions } from './runtime/pump';
import { checkPullSource, openReader, type PullSource, type Reader } from './runtime/reader';

/** A source that is always ready would starve timers and I/O, so reading pauses this often, in milliseconds. */
const BREATHE_EVERY = 50;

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
  { signal }: PullOptions = {},
): AsyncGenerator<R, void, undefined> {
  checkPullSource(source);
  checkFunction(operator, 'operator');
  let run: Run<T, R> | undefined;

  async function* results(): AsyncGenerator<R, void, undefined> {
    const current = (run = new Run(openReader(source), operator));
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
  generator.return = (value) => (run?.stop(), finish(value));
  return generator;
}

class Run<T, R> {
  private pump: Pump<T, R> | undefined = undefined;
  private resolve: (step: IteratorResult<R, void>) => void = () => {};
  private reject: (error: unknown) => void = () => {};
  private reading = false;
  private reads = 0;
  private breathed = asyncScheduler.now();
  private stopped: Promise<unknown> | undefined = undefined;

  constructor(
    private readonly reader: Reader<T>,
    private readonly operator: OperatorFunction<T, R>,
  ) {}

  next(): Promise<IteratorResult<R, void>> {
    return new Promise((resolve, reject) => {
      if (this.stopped) return resolve({ done: true, value: undefined });
      this.resolve = resolve;
      this.reject = reject;
      this.pump ??= new Pump(this.operator, {
        result: (value) => this.resolve({ done: false, value }),
        done: () => this.resolve({ done: true, value: undefined }),
        failed: (error) => this.reject(error),
        starved: () => this.read(),
      });
      this.pump.request();
    });
  }

  stop(): Promise<unknown> {
    if (this.stopped) return this.stopped;
    this.pump?.close();
    this.resolve({ done: true, value: undefined });
    // A source that has failed fails again when released, and that error is known already.
    const released = (async () => this.reader.release())().catch(() => {});
    return (this.stopped = this.reading ? Promise.resolve() : released);
  }

  private read(): void {
    if (this.stopped) return;
    if (++this.reads % 1024 === 0 && asyncScheduler.now() - this.breathed > BREATHE_EVERY) {
      return void asyncScheduler.schedule(() => ((this.breathed = asyncScheduler.now()), this.read()));
    }
    try {
      const step = this.reader.read();
      if (!isPromiseLike<IteratorResult<T, unknown>>(step)) return this.take(step);
      this.reading = true;
      step.then(this.take, this.fail);
    } catch (error) {
      this.fail(error);
    }
  }

  private readonly take = (step: IteratorResult<T, unknown>): void => {
    this.reading = false;
    if (step.done) this.pump!.end();
    else this.pump!.offer(step.value);
  };

  private readonly fail = (error: unknown): void => {
    this.reading = false;
    this.pump!.fail(error);
  };
}
