import { checkFunction } from '../model/checks';
import { toMillis, type Duration } from '../model/duration';
import { BoundedSessions } from '../window/strategies/bounded-sessions';
import type { OwnWindow } from '../window/strategies/session-bounds';
import { sessionShape } from '../window/strategies/sessions';
import type { Shape } from '../window/shape';
import { LOOK_BACK, type Assigner } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';
import { timeOf, type AssignerOptions } from './options';

/** Options of {@link session}. The stage of a session with a cap or an end takes no `allowedLateness`. */
export interface SessionOptions<T> extends AssignerOptions {
  /** A session ends this long after its start at the latest, and the next element begins another. */
  maxDuration?: Duration;
  /** A session ends 1 ms after an element for which this is true, such as a logout. */
  endsWith?: (value: T) => boolean;
}

/**
 * Bursts of activity: a window ends when its key has had no element for `gap`.
 *
 * @example session('30m')
 * @example session((visit) => (visit.paying ? '1h' : '10m'))
 * @example session('30m', { maxDuration: '1d', endsWith: (event) => event.type === 'logout' })
 */
export function session<T = unknown>(
  gap: Duration | ((value: T) => Duration),
  options: SessionOptions<T> = {},
): Assigner<T> {
  const fixed = typeof gap === 'function' ? 0 : toMillis(gap, 'gap', 1);
  const gapOf = typeof gap === 'function' ? (value: T) => toMillis(gap(value), 'gap', 1) : () => fixed;
  const time = timeOf(options, 'maxDuration', 'endsWith');
  const { maxDuration, endsWith } = options;
  const assignWindows = (value: T, start: number): OwnWindow[] => [
    endsWith?.(value) ? { start, end: start + 1, isLast: true } : { start, end: start + gapOf(value) },
  ];
  const assigner = onGeneralPath({
    name: `session(${fixed || 'dynamic'})`,
    time,
    merges: true,
    assignWindows,
  });
  if (maxDuration === undefined && endsWith === undefined) {
    Object.assign(assignWindows, { shape: sessionShape(gapOf) });
    return assigner;
  }

  if (endsWith !== undefined) checkFunction(endsWith, 'endsWith');
  const cap = maxDuration === undefined ? Infinity : toMillis(maxDuration, 'maxDuration', 1);
  const shape: Shape = { refusesLateness: true, fastPathFor: (firing) => new BoundedSessions(firing, cap) };
  const name = `session(${fixed || 'dynamic'}, at most ${cap}${endsWith ? ', endsWith' : ''})`;
  return { ...assigner, name, [LOOK_BACK]: shape } as Assigner<T>;
}
