import { disjointShape } from '../window/disjoint/disjoint';
import { toMillis, type Duration } from '../model/duration';
import type { Assigner } from '../window/assigner';
import { timeOf } from './options';
import { disjointAssigner, offsetOf, periodic, type PeriodicOptions } from './grid';

/**
 * Windows of one size, back to back.
 *
 * @example tumbling('1d', { offset: '-8h' }) // days that start at 16:00 UTC
 */
export function tumbling(size: Duration, options: PeriodicOptions = {}): Assigner {
  const time = timeOf(options, 'offset');
  const length = toMillis(size, 'size', 1);
  const offset = offsetOf(options, length);
  return disjointAssigner(
    `tumbling(${length}, ${offset})`,
    disjointShape(periodic(length, length, offset)),
    time,
  );
}
