import { from, type ObservableInput, type OperatorFunction } from 'rxjs';
import type { Context } from '../src/core/operator';
import { AsOfJoin } from '../src/joins/as-of';
import { AsOfInputs } from '../src/joins/as-of-inputs';
import type { Joined } from '../src/joins/sides';
import { checkOneOf } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Timed } from '../src/model/notifications';
import { drive } from './bridge/drive';
import { joinInputs, type JoinOptions } from './bridge/join-inputs';

/** Options of {@link asOfJoin}. */
export interface AsOfJoinOptions<K, L, R, Type extends 'inner' | 'left'> extends JoinOptions<K, L, R> {
  /** The greatest age of the right element. Without it, one right element is kept for every key, for ever. */
  within?: Duration;
  /** With `'left'`, a left element that has no partner is emitted too, with `right` undefined. Default `'inner'`. */
  type?: Type;
}

/**
 * Pairs each left element with its key's latest right one at or before it, once the watermark has passed it.
 * A right side of plain values is a table, with which each left element is paired at once.
 *
 * ```text
 * left                   a@9        W9
 * right  p@1  q@5  r@10       W10
 * out                               { left: a, right: q }
 * ```
 *
 * @example
 * trades$.pipe(asOfJoin(quotes$, { leftKey: (trade) => trade.symbol, rightKey: (quote) => quote.symbol }));
 */
export function asOfJoin<L, R, K, Type extends 'inner' | 'left' = 'inner'>(
  right: ObservableInput<R | Timed<R>>,
  options: AsOfJoinOptions<K, L, R, Type>,
): OperatorFunction<
  L | Timed<L>,
  Timed<Joined<K, L, R | (NoInfer<Type> extends 'inner' ? never : undefined)>>
> {
  const { settings, inputs } = joinInputs(right, options, ['within', 'type']);
  const { type = 'inner' } = options;
  checkOneOf(type, 'type', ['inner', 'left']);
  const within = options.within === undefined ? Infinity : toMillis(options.within, 'within', 0);
  const create = (context: Context) =>
    new AsOfInputs(new AsOfJoin({ ...settings, within, type }, context), inputs, context);
  return (left) => drive([left, from(right)], create, options);
}
