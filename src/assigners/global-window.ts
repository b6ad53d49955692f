import { neverTrigger } from '../triggers/never';
import type { Trigger } from '../triggers/trigger';
import type { Assigner, AssignerDefinition } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';

/** One endless window for each key. It fires only as `withTrigger` says. */
export function globalWindow(): Assigner {
  return onGeneralPath(endlessWindow(neverTrigger()));
}

export function endlessWindow<T>(defaultTrigger: Trigger<T>): AssignerDefinition<T> {
  const windows = [Object.freeze({ start: -Infinity, end: Infinity })];
  return { name: 'global', time: 'none', assignWindows: () => windows, defaultTrigger };
}
