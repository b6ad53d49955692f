import type { OperatorFunction } from 'rxjs';
import { reducing } from '../src/aggregators/fold';
import { checkFunction, checkOptions } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import type { IfMayBeEmpty } from './bridge/may-be-empty';
import { INCREMENTAL_FUNCTION, refine, type ElementOf, type ElementsResult } from './bridge/stage';

/**
 * Combines each window's elements into one of the same type. `reduce` gets your elements, so it must not change them.
 * Say `commutative` if their order does not matter: overlapping windows can then share their work.
 *
 * ```text
 * in   2@1  3@4  W9                     reduceWindow((a, b) => a * b)
 * out            [0,10) = 6   W9
 * ```
 *
 * @example
 * reduceWindow((a, b) => (b.price > a.price ? b : a));
 */
export function reduceWindow<R extends ElementsResult>(
  reduce: NoInfer<(accumulated: ElementOf<R>, value: ElementOf<R>) => ElementOf<R>>,
  options: { commutative?: boolean } = {},
): OperatorFunction<
  Timed<R>,
  Timed<WindowResult<R['key'], ElementOf<R> | IfMayBeEmpty<R, undefined, never>>>
> {
  checkFunction(reduce, 'reduce');
  checkOptions(options, ['commutative']);
  const { commutative = false } = options;
  return refine('reduceWindow', INCREMENTAL_FUNCTION, () => ({ aggregator: reducing(reduce, commutative) }));
}
