import { toMillis, type Duration } from '../src/model/duration';
import { setting, type AnySetting } from './runtime/stage';

/**
 * Keeps event-time windows for this long after their end, so that late elements correct the result.
 *
 * ```text
 * in   a@1  W9                  b@2                        allowedLateness(5)
 * out       [0,10) = [a]   W9   [0,10) = [a, b] late
 * ```
 *
 * @example
 * allowedLateness('1m');
 */
export function allowedLateness(lateness: Duration): AnySetting {
  const millis = toMillis(lateness, 'allowedLateness', 0);
  return setting('allowedLateness', () => ({ lateness: millis }));
}
