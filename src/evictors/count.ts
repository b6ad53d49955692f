import { checkCount } from '../model/checks';
import { createEvictor, type Evictor, type EvictorOptions } from './evictor';

/** Keeps the last `count` elements. */
export function countEvictor(count: number, options: EvictorOptions = {}): Evictor {
  checkCount(count, 'count');
  return createEvictor(`countEvictor(${count})`, options, (elements) => elements.slice(-count));
}
