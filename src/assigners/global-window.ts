import { neverTrigger } from '../triggers/never';
import type { Assigner } from './assigner';

/** One endless window for each key. It fires only as `withTrigger` says. */
export function globalWindow(): Assigner {
  const windows = [Object.freeze({ start: -Infinity, end: Infinity })];
  return { name: 'global', time: 'none', assignWindows: () => windows, defaultTrigger: neverTrigger() };
}
