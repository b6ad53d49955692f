import { toMillis, type Duration } from '../time/duration';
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
  return {
    name: `session(${fixed || 'dynamic'})`,
    time: timeOf(options),
    merges: true,
    assignWindows: (value, start) => [
      { start, end: start + (typeof gap === 'function' ? toMillis(gap(value), 'gap', 1) : fixed) },
    ],
  };
}
