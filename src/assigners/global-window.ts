import { neverTrigger } from '../triggers/never';
import type { Assigner } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';

/** One endless window for each key. It fires only as `withTrigger` says. */
export function globalWindow(): Assigner {
  const windows = [Object.freeze({ start: -Infinity, end: Infinity })];
  return onGeneralPath({
    name: 'global',
    time: 'none',
    assignWindows: () => windows,
    defaultTrigger: neverTrigger(),
  });
}
