import type { ObservableInput, OperatorFunction } from 'rxjs';
import { keepElements } from '../src/aggregators/elements';
import { checkAssigner, type Assigner } from '../src/assigners/assigner';
import { forSided, keepSides, type BothSides } from '../src/joins/co-group';
import type { Joined, Sided } from '../src/joins/sides';
import type { Timed } from '../src/model/notifications';
import { aggregateWindow } from './aggregate-window';
import { joinInputs, type JoinOptions } from './runtime/join-inputs';
import { keyedWindow } from './keyed-window';
import { lateSideOutput } from './late-side-output';
import { processWindow } from './process-window';

/** Options of {@link windowCoGroup} and `windowJoin`. */
export interface WindowJoinOptions<K, L, R> extends JoinOptions<K, L, R> {
  window: Assigner<NoInfer<L | R>>;
}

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

export function coGrouping<L, R, K, Out>(
  right: ObservableInput<unknown>,
  options: WindowJoinOptions<K, L, R>,
  present: (key: K, sides: BothSides) => Iterable<Out>,
): OperatorFunction<L | Timed<L>, Timed<Out>> {
  const { keyOf, onLate, mergeWith } = joinInputs(right, options);
  checkAssigner(options.window, 'window');
  return (left) =>
    mergeWith<Timed<Sided>>(left).pipe(
      keyedWindow(keyOf, forSided(options.window as Assigner), options),
      lateSideOutput(({ key, value, timestamp }) => onLate?.({ ...value, key, timestamp })),
      aggregateWindow(keepSides),
      processWindow(({ key, value }) => present(key, value)),
    );
}
