import type { Pace, TimerPace } from '../triggers/pace';
import type { StageContext } from './stage-context';

/** A window's progress towards an early result, if it had none and is about to get an element at `timestamp`. */
export function firstProgress(
  pace: Pace,
  { context }: Pick<StageContext, 'context'>,
  timestamp: number,
): number {
  if (pace.by === 'count') return 0;
  return pace.dueAfterElement(pace.by === 'event' ? timestamp : context.now());
}

/** When a window's next early result is due, after the one at `due`. `undefined` if that takes an element. */
export function nextDue(
  pace: TimerPace,
  { context, time }: Pick<StageContext, 'context' | 'time'>,
  due: number,
  isEmpty: boolean,
): number | undefined {
  return pace.dueAfterFiring?.(due, pace.by === 'event' ? time.watermark : context.now() - 1, isEmpty);
}
