import type { Context } from '../core/operator';
import { LeastWatermark, type InputSettings } from '../time/least-watermark';
import type { AsOfJoin } from './as-of';
import { RIGHT } from './sides';

/** The inputs of an as-of join. Its right side holds no watermark back if it is a table, or has nothing more to give. */
export class AsOfInputs extends LeastWatermark {
  readonly lookUp = { port: RIGHT, onPause: () => this.context.step(() => this.goOnWithout(RIGHT)) };
  private isTableUnread = false;

  constructor(
    private readonly join: AsOfJoin,
    settings: InputSettings,
    context: Context,
  ) {
    super(join, settings, context);
  }

  override start(): void {
    super.start();
    if (this.join.hasTable) this.onTableRead();
  }

  override plain(port: number, value: unknown): void {
    const { join, context } = this;
    if (port !== RIGHT) return super.plain(port, value);
    if (!join.hasTable) {
      this.isTableUnread = true;
      // The left elements that have waited for the table must not be joined with its first row alone.
      const clock = context.newClock(() => this.onTableRead());
      clock.read();
      clock.wakeAt(clock.time);
    }
    join.plain(port, value);
  }

  /** A left element comes after the rows that were there before it. */
  override element(port: number, value: unknown, timestamp: number): void {
    if (this.isTableUnread) this.onTableRead();
    super.element(port, value, timestamp);
  }

  private onTableRead(): void {
    this.isTableUnread = false;
    this.join.releaseAll();
    this.goOnWithout(RIGHT);
  }
}
