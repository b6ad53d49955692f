import type { TimeKind, TimeWindow, WindowResult } from '../model/window';
import type { Context } from '../core/operator';
import type { Timers } from '../core/timers';
import { lookBackOf } from './assigner';
import type { Stage } from './stage';

/** How far a stage's time has come, and so which windows have ended and which have expired. */
export class WindowTime {
  /** The kind of time that the windows end in, and its timers. */
  readonly kind: TimeKind;
  readonly timers: Timers;
  readonly lateness: number;
  /** For processing-time windows that start or end with an element, as sessions do, and not at set times. */
  readonly followsElements: boolean;
  watermark = -Infinity;
  /** Whether the stage is closing all of its windows. */
  finishing = false;
  /** Windows up to here were dropped under a shorter lateness. To open one again would give a partial result. */
  droppedThrough = -Infinity;
  /** In a roll-up, the input can still change after this, so the windows' lateness counts from here. */
  settledThrough = Infinity;

  constructor(
    stage: Stage,
    private readonly context: Context,
  ) {
    this.kind = stage.assigner.time === 'processing' ? 'processing' : 'event';
    this.timers = context.timers[this.kind];
    this.lateness = this.kind === 'event' ? (stage.lateness ?? 0) : 0;
    this.followsElements =
      this.kind === 'processing' && !!(stage.assigner.merges || lookBackOf(stage.assigner));
  }

  /** A window has ended if its last millisecond is at or before this. */
  get endedThrough(): number {
    return this.timers.runThrough;
  }

  /** The same for a window that takes no more elements. This is the one rule of lateness. */
  get expiredThrough(): number {
    return Math.max(Math.min(this.endedThrough, this.settledThrough) - this.lateness, this.droppedThrough);
  }

  /** Windows are ending up to here, in the task that is running. */
  get reached(): number {
    return this.finishing ? Infinity : this.timers.reached;
  }

  /** The watermark as users' callbacks see it. */
  get shownWatermark(): number {
    return this.finishing ? Infinity : this.watermark;
  }

  hasEnded(window: TimeWindow): boolean {
    return window.end - 1 <= this.endedThrough;
  }

  hasExpired(window: TimeWindow): boolean {
    return window.end - 1 <= this.expiredThrough;
  }

  /** Windows that follow their elements are kept in steady time, and told by the system's clock. */
  dated(window: TimeWindow): TimeWindow {
    const error = this.followsElements ? this.context.clockError : 0;
    return error ? { start: window.start - error, end: window.end - error } : window;
  }

  expiryOf(window: TimeWindow): number {
    return window.end - 1 + this.lateness;
  }

  timingOf(window: TimeWindow): WindowResult<unknown, unknown>['timing'] {
    const last = window.end - 1;
    if (last === Infinity) return 'onTime';
    if (last <= this.endedThrough) return 'late';
    return last <= this.reached ? 'onTime' : 'early';
  }
}

/** Whether a window that is ending now can still change. */
export function outlastsEnd({ lateness, settledThrough }: WindowTime, window: TimeWindow): boolean {
  return lateness > 0 || window.end - 1 > settledThrough;
}
