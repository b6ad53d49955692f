import { sessionShape } from '../window/strategies/sessions';
import { toMillis, type Duration } from '../model/duration';
import { timeOf, type Assigner, type AssignerOptions } from './assigner';

/**
 * Bursts of activity: a window ends when its key has had no element for `gap`.
 *
 * @example session('30m')
 * @example session((visit) => (visit.paying ? '1h' : '10m'))
 */
export function session<T = unknown>(
  gap: Duration | ((value: T) => Duration),
  options: AssignerOptions = {},
): Assigner<T> {
  const fixed = typeof gap === 'function' ? 0 : toMillis(gap, 'gap', 1);
  const gapOf = typeof gap === 'function' ? (value: T) => toMillis(gap(value), 'gap', 1) : () => fixed;
  const assignWindows = (value: T, start: number) => [{ start, end: start + gapOf(value) }];
  return {
    name: `session(${fixed || 'dynamic'})`,
    time: timeOf(options),
    merges: true,
    assignWindows: Object.assign(assignWindows, { shape: sessionShape(gapOf) }),
  };
}
