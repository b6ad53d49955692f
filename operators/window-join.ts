import type { ObservableInput, OperatorFunction } from 'rxjs';
import { keepElements } from '../src/aggregators/elements';
import type { Joined } from '../src/joins/sides';
import type { Timed } from '../src/model/notifications';
import { coGrouping, type WindowJoinOptions } from './bridge/co-grouping';

/**
 * Emits every pair of a left and a right element that share a key and a window.
 *
 * ```text
 * left   x:a@1                W9
 * right         x:b@4  x:c@5      W9
 * out                             { key: x, left: a, right: b }   { key: x, left: a, right: c }   W9
 * ```
 *
 * @example
 * orders$.pipe(windowJoin(payments$, { leftKey: (o) => o.id, rightKey: (p) => p.order, window: session('10m') }));
 */
export function windowJoin<L, R, K>(
  right: ObservableInput<R | Timed<R>>,
  options: WindowJoinOptions<K, L, R>,
): OperatorFunction<L | Timed<L>, Timed<Joined<K, L, R>>> {
  return coGrouping(right, options, function* (key, sides) {
    if (!sides.left || !sides.right) return;
    const rights = keepElements.getResult(sides.right) as R[];
    for (const left of keepElements.getResult(sides.left) as L[])
      for (const right of rights) yield { key, left, right };
  });
}
