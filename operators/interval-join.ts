import type { ObservableInput, OperatorFunction } from 'rxjs';
import { check, checkOneOf } from '../src/model/checks';
import { IntervalJoin, type JoinType } from '../src/joins/interval';
import type { Joined } from '../src/joins/sides';
import type { Timed } from '../src/model/notifications';
import { toMillis, type Duration } from '../src/model/duration';
import { joinInputs, type JoinOptions } from './bridge/join-inputs';

/** Options of {@link intervalJoin}. */
export interface IntervalJoinOptions<K, L, R, Type extends JoinType> extends JoinOptions<K, L, R> {
  /** How far a right element may be from a left one, both bounds included: `[0, '10m']` is up to ten minutes after. */
  between: readonly [lower: Duration, upper: Duration];
  /** Whose unmatched elements are emitted too, with `undefined` on the other side. Default `'inner'`: nobody's. */
  type?: Type;
}

type OrUnmatched<T, Type, When> = T | (Type extends When ? undefined : never);

/**
 * Emits each pair of a left and a right element that share a key and are close enough in event time, as soon as both came.
 *
 * ```text
 * left   x:a@1                                         between: [0, 5]
 * right         x:b@4                          x:c@9
 * out           { key: x, left: a, right: b }
 * ```
 *
 * @example
 * impressions$.pipe(intervalJoin(clicks$, { leftKey: (i) => i.ad, rightKey: (c) => c.ad, between: [0, '10m'] }));
 */
export function intervalJoin<L, R, K, Type extends JoinType = 'inner'>(
  right: ObservableInput<Timed<R>>,
  options: IntervalJoinOptions<K, L, R, Type>,
): OperatorFunction<
  Timed<L>,
  Timed<
    Joined<
      K,
      OrUnmatched<L, NoInfer<Type>, 'right' | 'outer'>,
      OrUnmatched<R, NoInfer<Type>, 'left' | 'outer'>
    >
  >
> {
  const { settings, run } = joinInputs(right, options, ['between', 'type']);
  const { between, type = 'inner' } = options;
  check(Array.isArray(between) && between.length === 2, 'between', '[lower, upper]', between);
  const lower = toMillis(between[0], 'The lower bound of between');
  const upper = toMillis(between[1], 'The upper bound of between', lower);
  checkOneOf(type, 'type', ['inner', 'left', 'right', 'outer']);
  return (left) => run(left, (context) => new IntervalJoin({ ...settings, lower, upper, type }, context));
}
