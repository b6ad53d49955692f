import type { Observable, OperatorFunction } from 'rxjs';
import type { AsyncFunction } from '../src/async/call';
import { MapAsync, type FailedCall } from '../src/async/map-async';
import { checkCount, checkFunction, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Stamped, StreamSignal } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/** Options of {@link mapValuesAsync}. */
export interface MapValuesAsyncOptions<T> extends StatefulOptions {
  /** How many elements may be under way at once, those that wait for an earlier one included. Default 10. */
  concurrency?: number;
  /** A call that takes longer is aborted, and fails with an error named `TimeoutError`. */
  timeout?: Duration;
  /** Takes the calls that fail, whose elements are left out. Without it, a failure ends the stream. */
  onError?: Sink<FailedCall<T>>;
}

type ValueIn<In> = In extends StreamSignal ? never : In extends Stamped<infer T> ? T : In;

type Mapped<In, R> = In extends StreamSignal ? In : In extends Stamped<unknown> ? Stamped<R> : R;

/** An input of type `any` would be taken for all kinds at once. */
type Output<In, R> = 0 extends 1 & In ? R : Mapped<In, R>;

/**
 * Replaces each value with what `call` resolves to. It keeps the order, and signals wait for the elements before them.
 * It holds a pulling reader back, and what is in flight is in the checkpoint, and is called again after a restore.
 *
 * ```text
 * in     a@1  b@2  W5                        mapValuesAsync(lookUp)
 * calls  a--------------A
 *             b--B
 * out                   A@1  B@2  W5
 * ```
 *
 * @example
 * mapValuesAsync((order, { signal }) => withCustomer(order, signal), { concurrency: 20, timeout: '5s' });
 */
export function mapValuesAsync<In, R>(
  call: AsyncFunction<ValueIn<In>, R>,
  options: NoInfer<MapValuesAsyncOptions<ValueIn<In>>> = {},
): OperatorFunction<In, Output<In, R>> {
  checkFunction(call, 'call');
  checkOptions(options, ['concurrency', 'timeout', 'onError', 'id', 'scheduler']);
  const { concurrency = 10, timeout, onError } = options;
  checkCount(concurrency, 'concurrency');
  const settings = {
    call,
    concurrency,
    timeout: timeout === undefined ? Infinity : toMillis(timeout, 'timeout', 1),
    onError: onError && toCallback(onError, 'onError'),
  };
  return (source: Observable<In>) => drive([source], (context) => new MapAsync(settings, context), options);
}
