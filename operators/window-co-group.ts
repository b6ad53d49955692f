import type { ObservableInput, OperatorFunction } from 'rxjs';
import { keepElements } from '../src/aggregators/elements';
import type { Joined } from '../src/joins/sides';
import type { Timed } from '../src/model/notifications';
import { coGrouping, type WindowJoinOptions } from './bridge/co-grouping';

/**
 * Windows two streams together, and emits each key's elements from both sides. One side may be empty.
 *
 * ```text
 * left   x:a@1         W9
 * right         x:b@4      W9
 * out                      { key: x, left: [a], right: [b] }   W9
 * ```
 *
 * @example
 * orders$.pipe(windowCoGroup(payments$, { leftKey: (o) => o.id, rightKey: (p) => p.order, window: tumbling('1h') }));
 */
export function windowCoGroup<L, R, K>(
  right: ObservableInput<R | Timed<R>>,
  options: WindowJoinOptions<K, L, R>,
): OperatorFunction<L | Timed<L>, Timed<Joined<K, L[], R[]>>> {
  return coGrouping(right, options, (key, sides) => [
    {
      key,
      left: keepElements.getResult(sides.left) as L[],
      right: keepElements.getResult(sides.right) as R[],
    },
  ]);
}
