import { checkCount } from '../model/checks';
import { countEvictor } from '../evictors/count';
import { countTrigger } from '../triggers/count';
import { purging } from '../triggers/purging';
import type { Assigner } from '../window/assigner';
import { globalWindow } from './global-window';

/**
 * Every `size` elements of a key; with a `slide`, the last `size` at every `slide` elements.
 *
 * @example countWindow(3, 2) // 1 2 3 4 5 gives [1, 2], [2, 3, 4] and, on completion, [3, 4, 5]
 */
export function countWindow(size: number, slide?: number): Assigner {
  checkCount(size, 'size');
  if (slide === undefined) return { ...globalWindow(), defaultTrigger: purging(countTrigger(size)) };
  checkCount(slide, 'slide');
  return { ...globalWindow(), defaultTrigger: countTrigger(slide), defaultEvictor: countEvictor(size) };
}
