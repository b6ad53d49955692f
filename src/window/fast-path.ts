import type { Firing } from './firing';
import type { Part } from './strategies/part';
import type { Strategy } from './strategy';

/**
 * A denser home than panes for the general path's windows that have not ended. It hands each to `Firing.adopt` when that
 * is due, so no result tells which way a window took. A flush may hand them over too. Without `countWindows`, its
 * windows are those that `peek` visits.
 */
export type FastPath = Pick<Strategy, 'add' | 'flush' | 'peek' | 'prepareFor'> &
  Partial<Pick<Strategy, 'countWindows' | 'start'>> & {
    /** Makes panes of all its windows, and keeps nothing. It gives the elements that windows to come will hold. */
    handOverAll?(): Part[] | void;
  };

/** Whether nothing looks at a window before its end but a flush or, in event time, a trigger with a known pace. */
export function suitsFastPath({ hints, pace, stage, time }: Firing): boolean {
  const isPredictable = pace ? time.kind === 'event' : hints.pace === 'never';
  return !!hints.firesAtEnd && isPredictable && !stage.evictor;
}

/** Whether the timers of different windows may fall together. They run in the order in which the windows were opened. */
export function needsOrders({ pace, stage, time }: Firing): boolean {
  return !!pace || (!!stage.trigger && time.lateness > 0);
}
