import type { OperatorFunction } from 'rxjs';
import type { Context } from '../src/core/operator';
import type { StreamSignal, Timed } from '../src/model/notifications';
import { EventTime } from '../src/time/event-time';
import { eventTimeSettings, type TimestampOf, type WatermarkOptions } from '../src/time/event-time-options';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';
import type { Scope } from './bridge/scope';

/** Options of {@link eventTime}. */
export interface EventTimeOptions<T> extends WatermarkOptions<T>, StatefulOptions {}

/**
 * Stamps each value with the time at which it happened, and emits watermarks as that time moves on.
 *
 * ```text
 * in   10           7      12              eventTime((n) => n, { outOfOrder: 3 })
 * out  10@10  W6    7@7    12@12  W8
 * ```
 *
 * @example
 * eventTime((click) => click.at, { outOfOrder: '5s', idleAfter: '10s' });
 */
export function eventTime<T>(
  timestampOf: TimestampOf<T>,
  options: EventTimeOptions<NoInfer<T>> = {},
): OperatorFunction<T | StreamSignal, Timed<T>> {
  const settings = eventTimeSettings(timestampOf, options);
  const create = (context: Context) =>
    (context.observers as Scope).eventTime?.(settings, context) ?? new EventTime(settings, context);
  return (source) => drive([source], create, options);
}
