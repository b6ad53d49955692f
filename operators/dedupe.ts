import type { MonoTypeOperatorFunction } from 'rxjs';
import { Dedupe, type DedupeSettings } from '../src/keyed/dedupe';
import { NextStage } from '../src/keyed/next-stage';
import { checkFunction, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { Stamped, StreamSignal } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import type { LateElement } from '../src/model/window';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/** Options of {@link dedupe}. */
export interface DedupeOptions<K, T> extends StatefulOptions {
  /** Takes all elements at or behind the watermark. Without it, only those whose twins may be forgotten are late. */
  onLate?: Sink<LateElement<K, T>>;
}

/** The user's values in a stream, timed or plain. */
type ValueOf<Input> = Input extends Stamped<infer T> ? T : Input extends StreamSignal ? never : Input;

/**
 * Passes an element at once, unless one with its id was passed less than `within` away. An element with no id always
 * passes. Plain values stay plain, and go by the clock.
 *
 * ```text
 * in   a@0  a@6  b@7  a@12  a@18        dedupe((id) => id, 10)
 * out  a@0       b@7  a@12
 * ```
 *
 * @example
 * clicks$.pipe(eventTime((click) => click.at), dedupe((click) => click.id, '10m'));
 */
export function dedupe<Input, K>(
  idOf: (value: ValueOf<Input>) => K,
  within: Duration,
  options: NoInfer<DedupeOptions<K, ValueOf<Input>>> = {},
): MonoTypeOperatorFunction<Input> {
  checkFunction(idOf, 'idOf');
  checkOptions(options, ['onLate', 'id', 'scheduler']);
  const onLate = options.onLate && toCallback(options.onLate, 'onLate');
  const settings = { idOf, within: toMillis(within, 'within', 1), onLate } as DedupeSettings;
  return (source) =>
    drive([source], (context) => new Dedupe(settings, context, new NextStage(context.downstream())), options);
}
