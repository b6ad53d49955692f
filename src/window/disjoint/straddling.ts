import type { TimeWindow } from '../../model/window';
import type { StageContext } from '../stage-context';

const HOUR = 3_600_000;

/** A result cannot be split, so one that lies in two longer windows would be wrong in either. */
export function refuseStraddling({ stage, time }: StageContext, { start, end }: TimeWindow): void {
  if (time.kind !== 'event') return;
  const [own] = stage.assigner.assignWindows(undefined, end - 1);
  // A day is no longer than another for a change of the clocks.
  const length = end - start + (end - start > 22 * HOUR ? 2 * HOUR : 0);
  if (own.start > start && own.end - own.start > length) {
    throw new RangeError(
      `The window [${start}, ${end}) lies across an edge of ${stage.assigner.name}: use windows that nest`,
    );
  }
}
