import { checkDistance, measure } from '../model/distance';
import { createEvictor, type Evictor, type EvictorOptions } from './evictor';

/** Keeps the elements that are less than `threshold` from the last to arrive. */
export function deltaEvictor<T>(
  threshold: number,
  distance: (value: T, last: T) => number,
  options: EvictorOptions = {},
): Evictor<T> {
  checkDistance(threshold, distance);
  return createEvictor(`deltaEvictor(${threshold})`, options, (elements) => {
    const last = elements[elements.length - 1].value;
    return elements.filter(({ value }) => measure(distance, value, last) < threshold);
  });
}
