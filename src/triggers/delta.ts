import { checkDistance, measure } from '../model/distance';
import type { Trigger } from './trigger';

/**
 * Remembers the first element, then fires for one that is more than `threshold` from it, and remembers that one.
 *
 * @example deltaTrigger(50, (a, b) => b.metres - a.metres)
 */
export function deltaTrigger<T>(
  threshold: number,
  distance: (remembered: T, value: T) => number,
): Trigger<T> {
  checkDistance(threshold, distance);
  // Boxed, since an element may be `undefined`.
  const trigger: Trigger<T, [remembered: T]> = {
    name: `deltaTrigger(${threshold})`,
    onElement(value, _timestamp, _window, context) {
      const { state } = context;
      const far = state && measure(distance, state[0], value) > threshold;
      if (!state || far) context.state = [value];
      return far ? 'fire' : 'continue';
    },
  };
  return trigger;
}
