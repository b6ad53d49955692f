import { Transform, type TransformCallback } from 'node:stream';
import type { OperatorFunction } from 'rxjs';
import { checkOptions } from '../../../src/model/checks';
import { OfferedSource, OnRequestSink } from '../../runner/handover';
import { runPlain, tearDown, type PullOptions } from '../../runner/plain-run';
import type { Runner } from '../../runner/runner';

/**
 * Makes `operator` an object-mode stage for `stream.pipeline`. It takes input only as fast as results are read.
 *
 * @example
 * await pipeline(rows, toTransform(pipe(eventTime((row: Row) => row.at), windowAll(tumbling('1m')), values())), writer);
 */
export function toTransform<T, R>(operator: OperatorFunction<T, R>, options: PullOptions = {}): Transform {
  checkOptions(options, ['signal']);
  return new OperatorTransform(operator, options.signal);
}

class OperatorTransform<T, R> extends Transform {
  private readonly source = new OfferedSource<T>();
  private readonly sink = new OnRequestSink<R>((result) =>
    result === null
      ? this.destroy(new TypeError('A Node stream cannot carry a result that is null'))
      : this.push(result),
  );
  private readonly runner: Runner;
  private waiting: (() => void) | undefined = undefined;
  private drained = false;

  constructor(operator: OperatorFunction<T, R>, signal: AbortSignal | undefined) {
    // With no buffer on the readable side, an error overtakes no result.
    super({ objectMode: true, readableHighWaterMark: 0, signal } as object);
    this.runner = runPlain(this.source, operator, this.sink);
    this.runner.done.then(
      () => this.onDrained(),
      (error) => this.destroy(error ?? new Error('The pipeline failed')),
    );
    if (this.destroyed) this.runner.cancel();
  }

  override _read(): void {
    this.sink.request();
  }

  override _write(value: T, _encoding: string, taken: () => void): void {
    // After the operator has completed by itself, input is let run out.
    if (this.drained) return taken();
    this.waiting = taken;
    this.source.offer(value, () => this.proceed());
  }

  override _flush(flushed: TransformCallback): void {
    if (this.drained) return flushed();
    this.waiting = flushed;
    this.source.end(() => {});
  }

  override _destroy(error: Error | null, destroyed: (error: Error | null) => void): void {
    // A signal that has aborted already destroys the stream before it has a runner.
    if (this.runner) void tearDown(this.runner, error).then(() => destroyed(error));
    else destroyed(error);
    this.proceed(error ?? new Error('The stream was destroyed'));
  }

  private onDrained(): void {
    if (this.destroyed) return;
    this.drained = true;
    if (!this.writableEnded || this.writableLength) this.push(null);
    this.proceed();
  }

  private proceed(error?: Error): void {
    const waiting = this.waiting as TransformCallback | undefined;
    this.waiting = undefined;
    waiting?.(error);
  }
}
