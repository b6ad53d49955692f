import type { Timers } from '../core/timers';
import type { KeyId } from '../model/keys';
import type { Revision } from '../model/lineage';
import type { TimeWindow } from '../model/window';
import type { KeyedWindow } from './results';
import type { Census } from './tally';

/** Keeps a stage's windows. It takes their elements, and fires and drops them by the stage's timers. */
export interface Strategy {
  /** False if no window took the element. `time` is its timestamp, or the clock in processing time. */
  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number, revision?: Revision): boolean;
  /** Sets tasks in `tasks`, by the windows' ends, that fire the windows with unshown elements. */
  flush(keep: boolean, tasks: Timers): void;
  /**
   * Visits the windows with contents that have not ended and have begun by `now`, and perhaps later ones. It changes
   * none. If one of them moves with time, it gives the time at which an element will next drop out. It may leave out
   * those that end at or before `after`, which the caller knows already.
   */
  peek(now: number, visit: Visit, after?: number): number | void;
  /** Tells the census of the windows that it holds now. From then on it reports each that opens or closes. */
  countWindows(census: Census): void;
  /** Whether it holds this window, which has ended. */
  holds(id: KeyId, window: TimeWindow): boolean;
  /** Takes a window that has ended with no element and has had a result, for a late element to correct. */
  holdEmpty(shown: KeyedWindow): void;
  /** Called after a restore. */
  start(): void;
  /** The watermark is about to move to `time`. Triggers do not see that yet. */
  prepareFor?(time: number): void;
  /** Whether this session has since become a part of a longer one. */
  hasAbsorbed?(id: KeyId, session: TimeWindow): boolean;
  /** Whether it holds a window that has begun by `now`. */
  hasBegun?(now: number): boolean;
  /** For a clock that was set back: the triggers' waits are to end no later for that. */
  moveTimersBack?(by: number): void;
  /** Whether it can go on from the state of a trigger with this name. */
  takesOverFrom?(trigger: string): boolean;
  /** Set if nothing but a flush or the end can fire a window. */
  readonly neverFires?: boolean;
}

/** `contents` may be the live accumulator. */
export interface Visit {
  (id: KeyId, key: unknown, window: TimeWindow, contents: unknown): void;
  /** If only these are wanted, a strategy may spare itself the work for other keys. */
  keys?: ReadonlySet<KeyId>;
}
