import { keyId } from '../model/keys';
import { warnOnce } from '../model/warn';
import type { LateElement } from '../model/window';
import { KeyedTimers } from '../runtime/keyed-timers';
import type { Context } from '../runtime/operator';
import { synchronous } from './callbacks';
import { KeyedOperator } from './keyed-operator';

export interface DedupeSettings {
  readonly idOf: (value: unknown) => unknown;
  readonly within: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
}

/** Each element that passes leaves a timer, at the last time that a copy of it could have. That is all the state. */
export class Dedupe extends KeyedOperator {
  private readonly passed: KeyedTimers;

  constructor(
    private readonly settings: DedupeSettings,
    context: Context,
  ) {
    super(context, `dedupe(${settings.within})`);
    this.passed = new KeyedTimers(context, () => {}, 'passed');
  }

  element(_port: number, value: unknown, timestamp: number): void {
    const { idOf, within, onLate } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    const isOnTime = this.progress.arrive(timestamp);
    if (!isOnTime && onLate) return this.context.late({ key, value, timestamp }, onLate);

    const id = keyId(key);
    const reach = within - 1;
    const nearestPassed = this.passed.firstFrom(id, timestamp) - reach;
    if (nearestPassed <= timestamp + reach) return warnIfMissing(key);
    this.passed.set(id, key, 'event', timestamp + reach);
    this.progress.emit(value, timestamp);
  }

  plain(_port: number, value: unknown): void {
    const { idOf, within } = this.settings;
    const key = synchronous(idOf(value), 'idOf');
    const id = keyId(key);
    this.progress.arrivePlain();
    // Timers that are overdue have run, so any that is left is near enough.
    if (this.passed.firstFrom(id, -Infinity) < Infinity) return warnIfMissing(key);
    this.passed.set(id, key, 'processing', this.passed.now() + within - 1);
    this.progress.emitPlain(value);
  }
}

function warnIfMissing(id: unknown): void {
  if (id === undefined || id === null)
    warnOnce(`dedupe dropped an element whose id is ${id}, like another's: check idOf`);
}
