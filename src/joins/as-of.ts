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

/** A right element, with the time from which it holds. */
type Dated = [time: number, value: unknown];

/**
 * Goes through both inputs in time order, and keeps each key's latest right element for as long as it may be used. A right
 * side of plain values is a table: it has no times, so each left element is joined with it as that comes.
 */
export class AsOfJoin extends KeyedOperator {
  hasTable = false;
  private readonly timeOrder: TimeOrder;
  private readonly latestRight: ExpiringState<Dated>;
  private firstPlainLeft: { value: unknown } | undefined = undefined;
  private latestRightTime = -Infinity;

  constructor(
    private readonly settings: AsOfSettings,
    context: Context,
  ) {
    super(context, `asOfJoin(${settings.within})`);
    const { within } = settings;
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp, rank }) =>
      rank === FIRST ? this.keep(value, 'event', timestamp) : this.pair(value, timestamp),
    );
    this.latestRight = new ExpiringState<Dated>(context, 'latest', undefined, {
      version: 2,
      // Version 1 held the value alone.
      upgrade: (value, deadline) => [within < Infinity ? deadline - within : -Infinity, value],
    });
    context.state?.cell(
      'table',
      () => this.hasTable || undefined,
      () => (this.hasTable = true),
    );
  }

  element(port: number, value: unknown, timestamp: number): void {
    const { progress } = this;
    if (port === LEFT && this.hasTable) {
      progress.arriveInAnyOrder(timestamp);
      return this.pair(value, timestamp);
    }
    if (port === RIGHT) this.noteStampedRight(timestamp);
    // A left element is joined with the right ones of its own time too, so those go first.
    if (progress.arrive(timestamp)) this.timeOrder.hold(value, timestamp, port === LEFT ? SECOND : FIRST);
    else this.onLate(port, value, timestamp);
  }

  plain(port: number, value: unknown): void {
    // The clock's times and the events' own cannot be compared.
    if (this.latestRightTime > -Infinity) refuseUnstamped(value, 'asOfJoin, if its right side is stamped,');
    const now = this.context.now();
    this.progress.arrivePlain();
    if (port === RIGHT) {
      this.hasTable = true;
      this.keep(value, 'processing', now);
    } else {
      this.firstPlainLeft ??= { value };
      if (this.hasTable) this.pair(value, this.onWallClock(now));
      else this.timeOrder.hold(value, this.onWallClock(now), SECOND);
    }
  }

  /** For the left elements that came before the table. */
  releaseAll(): void {
    this.context.timers.event.runAll();
  }

  vet(port: number, value: unknown): void {
    keyId(this.settings.keyOf(port, value));
  }

  private noteStampedRight(timestamp: number): void {
    if (this.hasTable)
      throw new TypeError('The right side of asOfJoin has both plain and stamped values: stamp all or none');
    if (this.firstPlainLeft)
      refuseUnstamped(this.firstPlainLeft.value, 'asOfJoin, if its right side is stamped,');
    if (timestamp > this.latestRightTime) this.latestRightTime = timestamp;
  }

  /**
   * A right element that is still its key's latest is not lost, so only a sink hears of it. That the right side is out of order
   * when the program has not allowed for it is still an error.
   */
  private onLate(port: number, value: unknown, timestamp: number): void {
    const { settings, context, progress } = this;
    const isOfUse = port === RIGHT && timestamp + settings.within > progress.watermark;
    const isKept = isOfUse && this.keep(value, 'event', timestamp);
    const breaksOrder = timestamp < this.latestRightTime && context.inputBound !== 'stated';
    if (isKept && !breaksOrder && !settings.onLate && !context.observers.onLate) return;
    context.late({ side: SIDES[port], key: this.keyOf(port, value), value, timestamp }, settings.onLate);
  }

  private pair(left: unknown, timestamp: number): void {
    const { settings, latestRight } = this;
    const key = this.keyOf(LEFT, left);
    const row = settings.joins(key) ? latestRight.find(key) : undefined;
    if (row === undefined && settings.type === 'inner') return;
    this.progress.emit(
      { key, left, right: row === undefined ? undefined : latestRight.valueAt(row)![1] },
      timestamp,
    );
  }

  /** False if its key has a later one, or joins nothing. */
  private keep(right: unknown, kind: TimeKind, time: number): boolean {
    const { settings, latestRight } = this;
    const key = this.keyOf(RIGHT, right);
    if (!settings.joins(key)) return false;
    const row = latestRight.rows.rowOf(key);
    if (kind === 'event' && time < (latestRight.valueAt(row)?.[0] ?? -Infinity)) return false;
    latestRight.keep(row, [time, right], kind, time + settings.within);
    return true;
  }

  private keyOf(port: number, value: unknown): unknown {
    const key = synchronous(this.settings.keyOf(port, value), port === LEFT ? 'leftKey' : 'rightKey');
    this.context.observers.onKey?.(this.context, key);
    return key;
  }
}
