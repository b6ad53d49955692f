import type { TimeKind, TimeWindow } from '../model/window';
import type { TriggerContext } from './trigger';

/**
 * When a built-in trigger fires before a window's end, told so that a fast path need not ask it at each element. A
 * window's progress towards the next firing is one number: the elements counted so far, or the time that is due.
 */
export type Pace = CountPace | TimerPace;

interface Resumable {
  /** Puts a window into the state that the trigger would have left at this progress. */
  resume(progress: number, window: TimeWindow, context: TriggerContext): void;
  /** The way back: the progress of a window whose trigger has this state. */
  progressIn(state: unknown): number | undefined;
}

/** Fires at each `count` elements. A flush that empties a window clears its progress. */
export interface CountPace extends Resumable {
  readonly by: 'count';
  readonly count: number;
}

/** Fires by a timer. */
export interface TimerPace extends Resumable {
  readonly by: TimeKind;
  /** For a window with no timer that gets an element at `time`, which is of the timer's kind. */
  dueAfterElement(time: number): number;
  /** Without it, a firing or a flush leaves a window with no timer. With it, a flush leaves the timer alone. */
  dueAfterFiring?(due: number, reached: number, isEmpty: boolean): number;
  /** For a longer window, only the trigger itself can tell. */
  readonly longestWindow?: number;
}

/** The progress after one more element, which is 0 if that fires the window. A merge may have left it past `count`. */
export function countOneMore({ count }: CountPace, seen = 0): number {
  return seen + 1 < count ? seen + 1 : 0;
}

/** Whether a window that a flush shows keeps its progress. */
export function outlastsFlush(pace: Pace | undefined, keep: boolean): boolean {
  return pace?.by === 'count' ? keep : !!pace?.dueAfterFiring;
}

export function mergeProgress(pace: Pace, one: number | undefined, other: number): number {
  if (one === undefined) return other;
  return pace.by === 'count' ? one + other : Math.min(one, other);
}
