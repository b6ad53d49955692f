import { floorTo } from '../model/duration';
import { stamped, type Flush } from '../model/notifications';
import type { Context, Operator, OperatorStatus } from '../core/operator';
import type { TimerTask } from '../core/timers';

/** For listeners that cannot say which watermark they wait for. */
const DEFAULT_INTERVAL = 200;

/**
 * Stamps values with the clock, and emits a watermark whenever something downstream waits for one. It keeps to steady
 * time, as a watermark cannot be taken back.
 */
export class IngestionTime implements Operator, TimerTask {
  readonly layout = { traits: { operator: 'ingestionTime' }, progressOnly: true };
  slot = -1;
  readonly order = 0;
  private emitted = -Infinity;
  /** When the clock last made a watermark, and when it will next. */
  private tickedAt: number | undefined = undefined;
  private tickAt: number | undefined = undefined;

  constructor(
    private readonly interval: number | undefined,
    private readonly context: Context,
  ) {
    context.state?.cell(
      'ticks',
      () => ({ emitted: this.emitted, tickedAt: this.tickedAt, tickAt: this.tickAt }),
      (saved) => Object.assign(this, saved),
    );
  }

  start(): void {
    this.tickedAt ??= this.context.now();
    this.wakeAt(this.tickAt ?? this.nextTick());
  }

  element(port: number, value: unknown, timestamp: number): void {
    this.plain(port, stamped(value, timestamp));
  }

  plain(_port: number, value: unknown): void {
    this.context.output.element(value, this.context.now());
    this.wakeAt(this.nextTick());
  }

  watermark(_port: number, time: number): void {
    if (time > this.emitted) {
      this.emitted = time;
      this.context.output.watermark(time);
    }
    this.wakeAt(this.nextTick());
  }

  flush(_port: number, signal: Flush): void {
    this.context.output.flush(signal);
    this.wakeAt(this.nextTick());
  }

  run(): void {
    this.tickedAt = this.context.now();
    this.watermark(0, floorTo(this.tickedAt, this.interval ?? 1) - 1);
  }

  status(): OperatorStatus {
    return { watermark: this.emitted };
  }

  private nextTick(): number {
    const step = this.interval ?? 1;
    const period = this.interval ?? DEFAULT_INTERVAL;
    const needed = this.context.output.nextNeededWatermark(floorTo(this.tickedAt!, period) + period - 1);
    return floorTo(Math.max(needed, this.emitted + 1), step) + step;
  }

  private wakeAt(time: number): void {
    const { processing } = this.context.timers;
    this.tickAt = time;
    if (time < Infinity) processing.set(this, time - 1);
    else processing.delete(this);
  }
}
