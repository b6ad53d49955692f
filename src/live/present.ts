import type { Context } from '../core/operator';
import { isLeap, newStride, trust, type Yardsticks } from '../time/leaps';
import type { StageContext } from '../window/stage-context';

/** What a view takes for now. */
export interface Present {
  readonly now: number;
  /** A window whose last millisecond is at or before this is shown as ended. */
  readonly endedThrough: number;
  /** `now` never goes back before this, so what has left the view by then may be forgotten. */
  readonly settled: number;
}

export function presentOnClock({ context, time }: StageContext): Present {
  return {
    get now() {
      return Math.max(context.now(), time.endedThrough + 1);
    },
    get endedThrough() {
      return time.endedThrough;
    },
    get settled() {
      return this.now;
    },
  };
}

/** The present by a stream alone: the later of the watermark and the latest timestamp that is no leap. */
export class EventPresent implements Yardsticks {
  /** The input's watermark. The stage's own stays behind it. */
  endedThrough = -Infinity;
  private lastFinite = -Infinity;
  private readonly stride = newStride();
  private readonly context: Context;
  private isRestored = false;

  constructor(private readonly stage: StageContext) {
    this.context = stage.context;
    this.context.state?.cell(
      'present of liveView',
      () => ({ watermark: this.lastFinite, stride: this.stride }),
      ({ watermark, stride }) => {
        Object.assign(this.stride, stride);
        this.endedThrough = watermark;
        this.lastFinite = watermark;
        this.isRestored = true;
      },
    );
  }

  get now(): number {
    return Math.max(this.latest, this.lastFinite);
  }

  get latest(): number {
    return this.stride.latest;
  }

  /** A checkpoint with no such cell has the present in the stage's own progress. */
  start(): void {
    if (this.isRestored) return;
    this.stride.latest = this.stage.tally.latest;
    this.onWatermark(this.stage.time.watermark);
  }

  onElement(timestamp: number): void {
    trust(this.stride, timestamp, this);
  }

  onWatermark(watermark: number): void {
    const { stride } = this;
    this.endedThrough = Math.max(this.endedThrough, watermark);
    if (watermark < Infinity) this.lastFinite = Math.max(this.lastFinite, watermark);
    // A leap that the watermark has followed is none any more.
    if (stride.leaps && !isLeap(stride, stride.lastLeap, this)) this.onElement(stride.lastLeap);
  }

  clock(): number {
    return this.context.now() - this.context.clockError;
  }

  reached(): number {
    return this.lastFinite;
  }
}
