import { warnOnce } from '../model/warn';
import type { LateElement } from '../model/window';
import type { Context } from '../runtime/operator';
import { synchronous } from './callbacks';
import { KeyRecord, KeyRecords } from './key-records';
import { KeyedOperator } from './keyed-operator';
import { KeyedTimers } from './keyed-timers';

export interface DedupeSettings {
  readonly idOf: (value: unknown) => unknown;
  readonly within: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
}

/** Each element that passes leaves a timer, at the last time that a copy of it could have. That is all the state. */
export class Dedupe extends KeyedOperator {
  private readonly ids = new KeyRecords((id, key) => new KeyRecord(id, key));
  private readonly passed: KeyedTimers;

  constructor(
    private readonly settings: DedupeSettings,
    context: Context,
  ) {
    super(context, `dedupe(${settings.within})`);
    this.passed = new KeyedTimers(context, this.ids, 'passed');
  }

  element(_port: number, value: unknown, timestamp: number): void {
    const { idOf, within, onLate } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    const isOnTime = this.progress.arrive(timestamp);
    if (!isOnTime && onLate) return this.context.late({ key, value, timestamp }, onLate);

    const record = this.ids.of(key);
    const reach = within - 1;
    const nearestPassed = this.passed.firstFrom(record, timestamp) - reach;
    if (nearestPassed <= timestamp + reach) return warnIfMissing(key);
    this.passed.set(record, 'event', timestamp + reach);
    this.progress.emit(value, timestamp);
  }

  plain(_port: number, value: unknown): void {
    const { idOf, within } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    const record = this.ids.of(key);
    this.progress.arrivePlain();
    // Timers that are overdue have run, so any that is left is near enough.
    if (this.passed.firstFrom(record, -Infinity) < Infinity) return warnIfMissing(key);
    this.passed.set(record, 'processing', this.passed.now() + within - 1);
    this.progress.emitPlain(value);
  }
}

function warnIfMissing(id: unknown): void {
  if (id === undefined || id === null)
    warnOnce(`dedupe dropped an element whose id is ${id}, like another's: check idOf`);
}
