import { synchronous } from '../keyed/callbacks';
import { ExpiringState } from '../keyed/expiring-state';
import { KeyedOperator } from '../keyed/keyed-operator';
import { FIRST, SECOND } from '../keyed/ranks';
import { TimeOrder } from '../keyed/time-order';
import { keyId } from '../model/keys';
import { refuseUnstamped } from '../model/notifications';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import { LEFT, RIGHT, SIDES, type JoinSettings } from './sides';

export interface AsOfSettings extends JoinSettings {
  readonly within: number;
  readonly type: 'inner' | 'left';
}

/** Goes through both inputs in time order, and keeps each key's latest right element for as long as it may be used. */
export class AsOfJoin extends KeyedOperator {
  private readonly timeOrder: TimeOrder;
  private readonly latestRight: ExpiringState<unknown>;
  private firstPlain: { value: unknown } | undefined = undefined;

  constructor(
    private readonly settings: AsOfSettings,
    context: Context,
  ) {
    super(context, `asOfJoin(${settings.within})`);
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp, rank }) =>
      this.take(rank === FIRST ? RIGHT : LEFT, value, 'event', timestamp),
    );
    this.latestRight = new ExpiringState(context, 'latest');
  }

  element(port: number, value: unknown, timestamp: number): void {
    if (this.firstPlain) refuseUnstamped(this.firstPlain.value, 'asOfJoin, if any of it is stamped,');
    if (this.progress.arrive(timestamp)) {
      // A left element is joined with the right ones of its own time too, so those go first.
      this.timeOrder.hold(value, timestamp, port === LEFT ? SECOND : FIRST);
    } else {
      const late = { side: SIDES[port], key: this.keyOf(port, value), value, timestamp };
      this.context.late(late, this.settings.onLate);
    }
  }

  plain(port: number, value: unknown): void {
    // The clock's times and the events' own cannot be compared.
    if (this.progress.latest > -Infinity) refuseUnstamped(value, 'asOfJoin, if any of it is stamped,');
    this.firstPlain ??= { value };
    this.progress.arrivePlain();
    this.take(port, value, 'processing', this.context.now());
  }

  vet(port: number, value: unknown): void {
    keyId(this.settings.keyOf(port, value));
  }

  private take(port: number, value: unknown, kind: TimeKind, time: number): void {
    const { settings, latestRight } = this;
    const key = this.keyOf(port, value);
    this.context.observers.onKey?.(this.context, key);
    if (port === LEFT) {
      const row = latestRight.find(key);
      const isPaired = row !== undefined && settings.joins(key);
      if (!isPaired && settings.type === 'inner') return;
      this.progress.emit(
        { key, left: value, right: isPaired ? latestRight.valueAt(row) : undefined },
        kind === 'event' ? time : this.onWallClock(time),
      );
    } else if (settings.joins(key)) {
      latestRight.keep(latestRight.rows.rowOf(key), value, kind, time + settings.within);
    }
  }

  private keyOf(port: number, value: unknown): unknown {
    return synchronous(this.settings.keyOf(port, value), port === LEFT ? 'leftKey' : 'rightKey');
  }
}
