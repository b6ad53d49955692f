import { check } from '../model/checks';
import { overlappingShape } from '../window/strategies/overlapping';
import { floorTo, toMillis, type Duration } from '../model/duration';
import type { Assigner } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';
import { timeOf } from './options';
import { overlappingAssigner, offsetOf, type PeriodicOptions } from './grid';

/**
 * Windows that share their start and grow by `step`, until they reach `size` and start again.
 *
 * @example cumulating('1d', '1m') // the total so far today, every minute
 */
export function cumulating(size: Duration, step: Duration, options: PeriodicOptions = {}): Assigner {
  const kind = timeOf(options, 'offset');
  const length = toMillis(size, 'size', 1);
  const growth = toMillis(step, 'step', 1);
  check(length % growth === 0, 'size', `a multiple of step (${growth} ms)`, size);
  const offset = offsetOf(options, length);
  const shape = overlappingShape({
    step: growth,
    overlap: length / growth,
    windowAfter: (time) => ({
      start: floorTo(time, length, offset),
      end: floorTo(time, growth, offset) + growth,
    }),
    lastEnd: (time) => floorTo(time, length, offset) + length,
    sliceStart: (time) => floorTo(time, growth, offset),
  });
  const grid = { kind: 'cumulating', size: length, step: growth, offset } as const;
  return onGeneralPath(
    overlappingAssigner(`cumulating(${length}, ${growth}, ${offset})`, { ...shape, grid }, kind),
  );
}
