import type { OperatorFunction } from 'rxjs';
import { Funnel, type FunnelResult, type FunnelSettings } from '../src/keyed/funnel';
import { check, checkFunction, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Timed } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import type { LateElement } from '../src/model/window';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/** Options of {@link funnel}. */
export interface FunnelOptions<K, T> extends StatefulOptions {
  /** Every step must come less than this after the first. */
  within: Duration;
  /** Takes the elements at or behind the watermark. */
  onLate?: Sink<LateElement<K, T>>;
}

/**
 * Follows each key through `steps` in time order, and emits its attempt at the last step or when time has run out.
 * Each element that fits the first step begins an attempt, which replaces an earlier one once it has come as far.
 *
 * ```text
 * in   cart@11  view@0  view@9  W30     view, cart, pay within 10
 * out                           { steps: [view@9, cart@11], completed: false }
 * ```
 *
 * @example
 * funnel((event) => event.user, [(event) => event.type === 'cart', (event) => event.type === 'pay'], { within: '30m' });
 */
export function funnel<T, K>(
  keyOf: (value: T) => K,
  steps: readonly ((value: NoInfer<T>) => unknown)[],
  options: NoInfer<FunnelOptions<K, T>>,
): OperatorFunction<T | Timed<T>, Timed<FunnelResult<K, T>>> {
  checkFunction(keyOf, 'keyOf');
  check(Array.isArray(steps) && steps.length, 'steps', 'a list of one or more predicates', steps);
  for (const step of steps) checkFunction(step, 'Each step of funnel');
  checkOptions(options, ['within', 'onLate', 'id', 'scheduler']);
  const within = toMillis(options.within, 'within', 1);
  const onLate = options.onLate && toCallback(options.onLate, 'onLate');
  const settings = { keyOf, steps: [...steps], within, onLate } as FunnelSettings;
  return (source) => drive([source], (context) => new Funnel(settings, context), options);
}
