import type { ObservableInput, OperatorFunction } from 'rxjs';
import type { Assigner } from '../../src/window/assigner';
import { coGroup, type BothSides } from '../../src/joins/co-group';
import type { Timed } from '../../src/model/notifications';
import { joinInputs, type JoinOptions } from './join-inputs';

/** Options of `windowCoGroup` and `windowJoin`. */
export interface WindowJoinOptions<K, L, R> extends JoinOptions<K, L, R> {
  window: Assigner<NoInfer<L | R>>;
}

/** Windows two inputs together, and emits what `present` makes of each key's two sides. */
export function coGrouping<L, R, K, Out>(
  right: ObservableInput<unknown>,
  options: WindowJoinOptions<K, L, R>,
  present: (key: K, sides: BothSides) => Iterable<Out>,
): OperatorFunction<L | Timed<L>, Timed<Out>> {
  const { settings, run } = joinInputs(right, options, ['window']);
  const create = coGroup(options.window as Assigner, settings, (key, sides) => present(key as K, sides));
  return (left) => run(left, create);
}
