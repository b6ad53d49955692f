import { checkCount } from '../checks';
import { createEvictor, type Evictor, type EvictorOptions } from './evictor';

/** Keeps the last `count` elements. */
export function countEvictor<T = unknown>(count: number, options: EvictorOptions = {}): Evictor<T> {
  checkCount(count, 'count');
  return createEvictor(`countEvictor(${count})`, options, (elements) => elements.slice(-count));
}
