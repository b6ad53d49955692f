import { toMillis, type Duration } from '../model/duration';
import { createEvictor, type Evictor, type EvictorOptions } from './evictor';

/** Keeps the elements that are less than `keep` older than the window's latest. */
export function timeEvictor(keep: Duration, options: EvictorOptions = {}): Evictor {
  const span = toMillis(keep, 'keep', 1);
  return createEvictor(`timeEvictor(${span})`, options, (elements) => {
    const latest = elements.reduce((time, { timestamp }) => Math.max(time, timestamp), -Infinity);
    return elements.filter(({ timestamp }) => timestamp > latest - span);
  });
}
