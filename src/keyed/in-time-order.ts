import type { LateElement } from '../model/window';
import type { Context } from '../core/operator';
import { KeyedOperator } from './keyed-operator';
import { TimeOrder } from './time-order';

export class InTimeOrder extends KeyedOperator {
  private readonly timeOrder: TimeOrder;

  constructor(
    private readonly onLate: ((late: LateElement<undefined, unknown>) => void) | undefined,
    context: Context,
  ) {
    super(context, 'inTimeOrder');
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp }) =>
      this.progress.emit(value, timestamp),
    );
  }

  element(_port: number, value: unknown, timestamp: number): void {
    if (this.progress.arrive(timestamp)) this.timeOrder.hold(value, timestamp);
    else this.context.late({ key: undefined, value, timestamp }, this.onLate);
  }

  /** By the clock, values are in order as they come. */
  plain(_port: number, value: unknown): void {
    this.progress.arrivePlain();
    this.progress.emit(value, this.onWallClock(this.context.now()));
  }
}
