import { lookBackOf, type Assigner } from '../assigners/assigner';
import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { Timers } from '../core/timers';
import type { Firing } from './firing';
import type { CreateEarlyResults } from './strategies/early-results';
import type { Census } from './tally';

/**
 * A denser home than panes for windows that have not ended. It hands each to `Firing.adopt` when that is due, so the
 * rules of firing and lateness stay in one place, and no result tells which way a window took.
 */
export interface Strategy {
  /** False if no window took the element. `time` is its timestamp, or the clock in processing time. */
  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean;
  /** Prepares a flush: hands windows over as panes, or puts tasks that show them into `showings`, by their end. */
  flush(keep: boolean, showings: Timers): void;
  /**
   * Tells the census of the windows that it holds now, if those are not the ones that `peek` visits. From then on, every
   * strategy reports each that opens or closes.
   */
  stats?(census: Census): void;
  /**
   * Visits the windows that have begun by `now`, up to the first that ends after it. It changes none. If one of them
   * moves with time, it gives the time at which an element will next drop out. It may leave out those that end at or
   * before `after`, which the caller knows already.
   */
  peek(now: number, visit: Visit, after?: number): number | void;
  /** The watermark is about to move to `time`. Triggers do not see that yet. */
  prepareFor?(time: number): void;
  /** Called after a restore. */
  start?(): void;
}

/** `contents` may be the live accumulator. */
export type Visit = (id: KeyId, key: unknown, window: TimeWindow, contents: unknown) => void;

/** What a built-in assigner knows about the shape of its windows. */
export interface Shape {
  /** The strategy for this stage, if it can have one. */
  strategyFor(firing: Firing, createEarly?: CreateEarlyResults): Strategy | undefined;
  /** Set if a late element could move windows that have fired. */
  readonly refusesLateness?: boolean;
  /** For windows that are the same for all keys: the first that ends after `time`. */
  readonly windowAfter?: (time: number) => TimeWindow;
  /** For overlapping windows: the distance between their ends, and the end of the last that holds `time`. */
  readonly step?: number;
  readonly lastEnd?: (time: number) => number;
}

/** It sits on the function, so that a copy of an assigner with another `assignWindows` loses it. */
export function shapeOf(assigner: Assigner): Shape | undefined {
  return (assigner.assignWindows as { shape?: Shape }).shape ?? (lookBackOf(assigner) as Shape | undefined);
}

/** Whether nothing looks at a window before its end but a flush or, in event time, a trigger with a known pace. */
export function suitsStrategies({ habits, pace, stage, time }: Firing, canKeepPace: boolean): boolean {
  const isPredictable = pace ? canKeepPace && time.kind === 'event' : habits.pace === 'never';
  return !!habits.firesAtEnd && isPredictable && !stage.evictor;
}

/** Whether the timers of different windows may fall together. They run in the order in which the windows were opened. */
export function needsOrders({ pace, stage, time }: Firing): boolean {
  return !!pace || (!!stage.trigger && time.lateness > 0);
}
