import type { TimeWindow } from '../../model/window';

/** Windows that leave no gaps, whose ends are `step` apart and whose starts never go back. */
export interface OverlappingGrid {
  readonly step: number;
  /** The most windows that hold one time. */
  readonly overlap: number;
  /** The first window that ends after `time`. */
  windowAfter(time: number): TimeWindow;
  /** The end of the last window that holds `time`. */
  lastEnd(time: number): number;
  /** The last time, at or before `time`, at which a window starts or ends. */
  sliceStart(time: number): number;
}
