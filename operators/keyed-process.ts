import type { OperatorFunction } from 'rxjs';
import type { KeyedContext } from '../src/keyed/keyed-context';
import { KeyedProcess, type KeyedProcessSettings } from '../src/keyed/keyed-process';
import { checkFunction, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Timed } from '../src/model/notifications';
import type { TimeKind } from '../src/model/window';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/** A string is iterable too, and is refused. */
type Outputs<O> = (Iterable<O> & object) | null | undefined | void;

/** Options of {@link keyedProcess}. The callbacks return their outputs, as an array or another iterable, or nothing. */
export interface KeyedProcessOptions<T, K, S, FromElement, FromTimer> extends StatefulOptions {
  onElement: (value: T, context: KeyedContext<S, K>) => Outputs<FromElement>;
  onTimer?: (timer: { kind: TimeKind; time: number }, context: KeyedContext<S, K>) => Outputs<FromTimer>;
  /** A key's state goes this long after its latest element. Its timers stay. */
  ttl?: Duration;
}

/**
 * Runs your callbacks with a state and timers for each key. On completion the pending timers run, and new ones do not.
 *
 * ```text
 * in   x:a@1  W5  W6                    onElement sets a timer 5 later, and onTimer emits the key
 * out         W5  x@6  W6
 * ```
 *
 * @example
 * keyedProcess((reading) => reading.sensor, {
 *   ttl: '1h',
 *   onElement({ celsius }, context: KeyedContext<number>) {
 *     const rise = celsius - (context.state ?? celsius);
 *     context.state = celsius;
 *     return rise > 10 ? [{ sensor: context.key, rise }] : [];
 *   },
 * });
 */
export function keyedProcess<T, K, S = unknown, FromElement = never, FromTimer = never>(
  keyOf: (value: T) => K,
  options: KeyedProcessOptions<NoInfer<T>, NoInfer<K>, S, FromElement, FromTimer>,
): OperatorFunction<T | Timed<T>, Timed<NoInfer<FromElement | FromTimer>>> {
  checkFunction(keyOf, 'keyOf');
  checkOptions(options, ['onElement', 'onTimer', 'ttl', 'id', 'scheduler']);
  const { onElement, onTimer } = options;
  checkFunction(onElement, 'onElement');
  if (onTimer !== undefined) checkFunction(onTimer, 'onTimer');
  const ttl = options.ttl === undefined ? Infinity : toMillis(options.ttl, 'ttl', 1);
  const settings = { keyOf, onElement, onTimer, ttl } as KeyedProcessSettings;
  return (source) => drive([source], (context) => new KeyedProcess(settings, context), options);
}
