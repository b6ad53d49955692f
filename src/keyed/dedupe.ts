import { isMissing } from '../model/keys';
import type { LateElement } from '../model/window';
import type { Context, Operator } from '../core/operator';
import { synchronous } from './callbacks';
import { KeyRecord, KeyRecords } from './key-records';
import { KeyedOperator } from './keyed-operator';
import { KeyedTimers } from './keyed-timers';
import type { NextStage } from './next-stage';

export interface DedupeSettings {
  readonly idOf: (value: unknown) => unknown;
  readonly within: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
}

/**
 * Each element that passes leaves a timer, at the last time that a copy of it could have. The timers run some way
 * behind the watermark, so that an element which comes late can still be told from a copy.
 */
export class Dedupe extends KeyedOperator {
  readonly bound: Operator['bound'];
  private readonly ids = new KeyRecords((id, key) => new KeyRecord(id, key));
  private readonly passed: KeyedTimers;
  /** An element up to this time may be a copy of one that has been forgotten. */
  private forgottenThrough = NaN;

  constructor(
    private readonly settings: DedupeSettings,
    context: Context,
    private readonly next: NextStage,
  ) {
    super(context, `dedupe(${settings.within})`);
    this.bound = next.bound;
    this.passed = new KeyedTimers(context, this.ids, 'passed', (_record, kind, time) => {
      if (kind === 'event' && time > this.forgottenThrough) this.forgottenThrough = time;
    });
    context.state?.cell(
      'forgotten',
      () => this.forgottenThrough,
      (saved) => (this.forgottenThrough = saved),
    );
  }

  /** A checkpoint that does not say what was forgotten has nothing behind its watermark. */
  start(): void {
    if (isNaN(this.forgottenThrough)) this.forgottenThrough = this.progress.watermark;
  }

  element(_port: number, value: unknown, timestamp: number): void {
    const { idOf, within, onLate } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    const isOnTime = this.progress.arrive(timestamp);
    if (!isOnTime && onLate) return this.context.late({ key, value, timestamp }, onLate);
    if (isMissing(key)) return this.progress.emit(value, timestamp);

    const record = this.ids.of(key);
    const reach = within - 1;
    const nearestPassed = this.passed.firstFrom(record, timestamp) - reach;
    if (nearestPassed <= timestamp + reach) return;
    if (isOnTime || timestamp > this.forgottenThrough) this.passed.set(record, 'event', timestamp + reach);
    // Nobody can tell whether it is a copy, so it goes on only to a stage that will not count it.
    else if (!this.next.findsLate(timestamp)) return this.context.late({ key, value, timestamp });
    this.progress.emit(value, timestamp);
  }

  plain(_port: number, value: unknown): void {
    const { idOf, within } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    this.progress.arrivePlain();
    if (isMissing(key)) return this.progress.emitPlain(value);
    const record = this.ids.of(key);
    // Timers that are overdue have run, so any that is left is near enough.
    if (this.passed.firstFrom(record, -Infinity) < Infinity) return;
    this.passed.set(record, 'processing', this.passed.now() + within - 1);
    this.progress.emitPlain(value);
  }

  override watermark(_port: number, time: number): void {
    this.progress.advanceTo(time, time - this.grace());
  }

  neededWatermark(): number {
    return this.context.timers.event.earliest + this.grace();
  }

  /**
   * How far the timers stay behind the watermark. A window takes an element for its lateness plus its own length. No
   * more than `within` or the lateness is allowed for that length, since a month's ids would not fit in memory.
   */
  private grace(): number {
    if (this.settings.onLate) return 0;
    const lateness = this.next.latenessAt(this.progress.passedOn);
    return lateness + Math.max(lateness, this.settings.within);
  }
}
