import { Transform, type TransformCallback } from 'node:stream';
import type { OperatorFunction } from 'rxjs';
import { checkOptions } from '../../../src/model/checks';
import { Pump, type PullOptions } from '../../bridge/pump';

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
  private readonly pump: Pump<T, R>;
  private waiting: (() => void) | undefined = undefined;
  private drained = false;

  constructor(operator: OperatorFunction<T, R>, signal: AbortSignal | undefined) {
    // With no buffer on the readable side, an error overtakes no result.
    super({ objectMode: true, readableHighWaterMark: 0, signal } as object);
    this.pump = new Pump(operator, {
      result: (value) =>
        value === null
          ? this.destroy(new TypeError('A Node stream cannot carry a result that is null'))
          : this.push(value),
      done: () => {
        this.drained = true;
        if (!this.writableEnded || this.writableLength) this.push(null);
        this.proceed();
      },
      failed: (error) => this.destroy((error as Error | undefined) ?? new Error('The pipeline failed')),
    });
    if (this.destroyed) this.pump.close();
  }

  override _read(): void {
    this.pump.request();
  }

  override _write(value: T, _encoding: string, taken: () => void): void {
    // After the operator has completed by itself, input is let run out.
    if (this.drained) return taken();
    this.waiting = taken;
    this.pump.offer(value, () => this.proceed());
  }

  override _flush(flushed: TransformCallback): void {
    if (this.drained) return flushed();
    this.waiting = flushed;
    this.pump.end();
  }

  override _destroy(error: Error | null, destroyed: (error: Error | null) => void): void {
    // A signal that has aborted already destroys the stream before it has a pump.
    const saving = this.pump?.close(error);
    if (saving) void saving.then(() => destroyed(error));
    else destroyed(error);
    this.proceed(error ?? new Error('The stream was destroyed'));
  }

  private proceed(error?: Error): void {
    const waiting = this.waiting as TransformCallback | undefined;
    this.waiting = undefined;
    waiting?.(error);
  }
}
