import { toMillis, type Duration } from '../src/model/duration';
import { enableRollUps } from '../src/roll-up/enable';
import { shapeOf } from '../src/window/shape';
import { setting, type AnySetting, type ElementsResult } from './bridge/stage';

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
  enableRollUps();
  return setting<ElementsResult>('allowedLateness', ({ assigner }) => {
    if (millis && shapeOf(assigner)?.refusesLateness) {
      throw new TypeError(
        'allowedLateness cannot follow a session with maxDuration or endsWith, since a late element could move ' +
          'sessions that have fired: use a longer outOfOrder',
      );
    }
    return { lateness: millis };
  });
}
