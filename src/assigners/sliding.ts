import { disjointShape } from '../window/disjoint/disjoint';
import { overlappingShape } from '../window/strategies/overlapping';
import { floorTo, toMillis, type Duration } from '../model/duration';
import type { Assigner } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';
import { timeOf } from './options';
import { disjointAssigner, offsetOf, overlappingAssigner, periodic, type PeriodicOptions } from './grid';

/**
 * Windows of one size that start every `slide`. A slide longer than the size leaves gaps.
 *
 * @example sliding('1h', '1m') // the last hour, every minute
 */
export function sliding(size: Duration, slide: Duration, options: PeriodicOptions = {}): Assigner {
  const kind = timeOf(options, 'offset');
  const length = toMillis(size, 'size', 1);
  const step = toMillis(slide, 'slide', 1);
  const offset = offsetOf(options, step);
  const windowAfter = periodic(length, step, offset);
  const name = `sliding(${length}, ${step}, ${offset})`;
  if (length <= step)
    return disjointAssigner(name, { ...disjointShape(windowAfter), checkTile: undefined }, kind);
  // How far past one window's start another ends.
  const overhang = length % step;
  const shape = overlappingShape({
    windowAfter,
    step,
    overlap: Math.ceil(length / step),
    lastEnd: (time) => floorTo(time, step, offset) + length,
    sliceStart(time) {
      const start = floorTo(time, step, offset);
      return time < start + overhang ? start : start + overhang;
    },
  });
  return onGeneralPath(
    overlappingAssigner(name, { ...shape, grid: { kind: 'sliding', size: length, step, offset } }, kind),
  );
}
