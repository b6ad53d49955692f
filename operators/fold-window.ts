import type { OperatorFunction } from 'rxjs';
import { folding } from '../src/aggregators/fold';
import { checkFunction } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import { INCREMENTAL_FUNCTION, refine, type ElementOf, type ElementsResult } from './bridge/stage';

/**
 * Folds each window's elements, in arrival order, into a new seed. `fold` may change the accumulator.
 * A fold cannot merge, so it is not for sessions.
 *
 * ```text
 * in   a@1  b@4  W9                     foldWindow((text, letter) => text + letter, () => '')
 * out            [0,10) = ab   W9
 * ```
 *
 * @example
 * foldWindow((pages, click) => pages.add(click.page), () => new Set<string>());
 */
export function foldWindow<R extends ElementsResult, A>(
  fold: (accumulator: NoInfer<A>, value: NoInfer<ElementOf<R>>) => NoInfer<A>,
  createSeed: () => A,
): OperatorFunction<Timed<R>, Timed<WindowResult<R['key'], A>>> {
  checkFunction(fold, 'fold');
  checkFunction(createSeed, 'createSeed');
  return refine('foldWindow', INCREMENTAL_FUNCTION, () => ({ aggregator: folding(fold, createSeed) }));
}
