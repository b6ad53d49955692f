import type { OperatorFunction } from 'rxjs';
import type { Aggregator, NeedsElements } from '../src/aggregators/aggregator';
import { toAggregator } from '../src/aggregators/record';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import type { IfMayBeEmpty } from './bridge/may-be-empty';
import { INCREMENTAL_FUNCTION, refine, type ElementOf, type ElementsResult } from './bridge/stage';

/** One signature for both forms: overloads would break the inference of the selectors. */
type Aggregation<T, A, V, Needs, Parts> =
  | (Aggregator<T, A, V> & { readonly needsElements?: Needs })
  | ({ [P in keyof V]: Aggregator<T, unknown, V[P]> } & Parts);

/** The value `V` where a window may be empty. */
type OrEmpty<V, Needs, Parts> = Needs extends true
  ? V | undefined
  : Parts extends Record<keyof V, { getResult: unknown }>
    ? { [P in keyof V]: Parts[P] extends NeedsElements ? V[P] | undefined : V[P] }
    : V;

/**
 * Aggregates each window as its elements come: one accumulator a window, and no elements kept.
 *
 * ```text
 * in   2@1  3@4  W9                     aggregateWindow(sumOf((n) => n))
 * out            [0,10) = 5   W9
 * ```
 *
 * @example
 * aggregateWindow({ requests: countOf(), slowest: maxOf((request) => request.ms) });
 */
export function aggregateWindow<R extends ElementsResult, A, V, Needs = false, Parts = unknown>(
  aggregator: Aggregation<NoInfer<ElementOf<R>>, A, V, Needs, Parts>,
): OperatorFunction<Timed<R>, Timed<WindowResult<R['key'], IfMayBeEmpty<R, OrEmpty<V, Needs, Parts>, V>>>> {
  const combined = toAggregator(aggregator);
  return refine('aggregateWindow', INCREMENTAL_FUNCTION, () => ({ aggregator: combined }));
}
