/** The times from `start` up to, but not including, `end`. A global window is `-Infinity..Infinity`. */
export interface TimeWindow {
  readonly start: number;
  readonly end: number;
}

/** Event time is told by watermarks, processing time by the scheduler's clock. */
export type TimeKind = 'event' | 'processing';

/** What a window emits when it fires. */
export interface WindowResult<K, V> {
  key: K;
  window: TimeWindow;
  /** The elements in arrival order, until a window function says otherwise. */
  value: V;
  /** Fired before the window's end, by its end, or after it. Global windows are always on time. */
  timing: 'early' | 'onTime' | 'late';
  /** 0 for this window's first result, then 1, 2, ... */
  firing: number;
  /** Sessions, reported earlier, whose elements this result now includes. */
  replaces: readonly TimeWindow[];
}

/** An element that came after all of its windows were dropped. */
export interface LateElement<K, T> {
  key: K;
  value: T;
  timestamp: number;
}

export function sameWindow(a: TimeWindow, b: TimeWindow): boolean {
  return a.start === b.start && a.end === b.end;
}
