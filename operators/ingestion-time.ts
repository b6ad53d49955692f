import type { OperatorFunction } from 'rxjs';
import { checkOptions } from '../src/model/checks';
import type { StreamSignal, Timed } from '../src/model/notifications';
import { toMillis, type Duration } from '../src/model/duration';
import { IngestionTime } from '../src/time/ingestion-time';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/**
 * Stamps each value with the clock, and emits watermarks as the clock moves on, so that event-time windows can follow.
 * With an `interval`, watermarks come only at its multiples.
 *
 * ```text
 * clock  3      10     14     20           ingestionTime({ interval: 10 })
 * in     a             b
 * out    a@3    W9     b@14   W19
 * ```
 *
 * @example
 * clicks$.pipe(ingestionTime(), windowAll(tumbling('1s')));
 */
export function ingestionTime<T>(
  options: StatefulOptions & { interval?: Duration } = {},
): OperatorFunction<T | StreamSignal, Timed<T>> {
  checkOptions(options, ['interval', 'id', 'scheduler']);
  const interval = options.interval === undefined ? undefined : toMillis(options.interval, 'interval', 1);
  return (source) => drive([source], (context) => new IngestionTime(interval, context), options);
}
