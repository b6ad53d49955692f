import type { Context } from '../core/operator';
import { LeastWatermark, type InputSettings } from '../time/least-watermark';
import type { AsOfJoin } from './as-of';
import { RIGHT } from './sides';

/** The inputs of an as-of join. Its right side holds no watermark back if it is a table, or has nothing more to give. */
export class AsOfInputs extends LeastWatermark {
  readonly lookUp = { port: RIGHT, onPause: () => this.context.step(() => this.goOnWithout(RIGHT)) };
  private isTableUnread = false;
  private readonly turn = this.context.newClock(() => this.onTurnOver());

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
    const { join } = this;
    if (port === RIGHT && !join.hasTable) this.isTableUnread = true;
    else if (port !== RIGHT && this.isTableUnread) this.onTableRead();
    // Left values that came first are joined with all the rows that come in the same turn, as those of `from` do.
    if (!join.hasTable) this.turn.wakeAt(this.context.now());
    join.plain(port, value);
  }

  /** A left element comes after the rows that were there before it. */
  override element(port: number, value: unknown, timestamp: number): void {
    if (this.isTableUnread) this.onTableRead();
    super.element(port, value, timestamp);
  }

  private onTurnOver(): void {
    if (this.join.hasTable) this.onTableRead();
    else this.join.releaseAll();
  }

  private onTableRead(): void {
    this.isTableUnread = false;
    this.join.releaseAll();
    this.goOnWithout(RIGHT);
  }
}
