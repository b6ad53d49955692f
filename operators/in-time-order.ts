import type { OperatorFunction } from 'rxjs';
import { InTimeOrder } from '../src/keyed/in-time-order';
import { checkOptions } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import type { LateElement } from '../src/model/window';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/** Options of {@link inTimeOrder}. */
export interface InTimeOrderOptions<T> extends StatefulOptions {
  /** Takes the elements at or behind the watermark. */
  onLate?: Sink<LateElement<undefined, T>>;
}

/**
 * Emits the elements by timestamp, ties by arrival, as the watermark passes them.
 *
 * ```text
 * in   c@7  a@2  b@4  W5            W9
 * out                 a@2  b@4  W5  c@7  W9
 * ```
 *
 * @example
 * readings$.pipe(eventTime((reading) => reading.at, { outOfOrder: '5s' }), inTimeOrder(), values(), pairwise());
 */
export function inTimeOrder<T>(
  options: InTimeOrderOptions<NoInfer<T>> = {},
): OperatorFunction<T | Timed<T>, Timed<T>> {
  checkOptions(options, ['onLate', 'id', 'scheduler']);
  const onLate = options.onLate && toCallback(options.onLate as Sink<unknown>, 'onLate');
  return (source) => drive([source], (context) => new InTimeOrder(onLate, context), options);
}
