import { isMissing, keyId } from '../model/keys';
import type { LateElement } from '../model/window';
import type { Context, Operator, Preview } from '../core/operator';
import type { Layout } from '../state/state';
import { synchronous } from './callbacks';
import { KeyedOperator } from './keyed-operator';
import type { NextStage } from './next-stage';
import { PassedIds } from './passed-ids';

export interface DedupeSettings {
  readonly idOf: (value: unknown) => unknown;
  readonly within: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
}

/**
 * Remembers each id that passes, through the last time that a copy of it could have. The timers run some way behind
 * the watermark, so that an element which comes late can still be told from a copy.
 */
export class Dedupe extends KeyedOperator {
  override readonly layout: Layout;
  readonly bound: Operator['bound'];
  /** How far from an element a copy of it can be. */
  private readonly reach: number;
  private readonly passed: PassedIds;
  private readonly passedPlain: PassedIds;

  constructor(
    private readonly settings: DedupeSettings,
    context: Context,
    private readonly next: NextStage,
  ) {
    super(context, 'dedupe');
    // The ids are saved with their own times, so they hold under any `within`. It only tells two stages apart.
    this.layout = {
      traits: { operator: 'dedupe', within: `within ${settings.within}` },
      accepts: (trait) => trait === 'within',
    };
    this.bound = next.bound;
    this.reach = settings.within - 1;
    this.passed = new PassedIds(context, 'event', this.reach);
    this.passedPlain = new PassedIds(context, 'processing', this.reach);
  }

  element(_port: number, value: unknown, timestamp: number): void {
    const { passed, settings } = this;
    const key = synchronous(settings.idOf(value), 'idOf');
    const isOnTime = this.progress.arrive(timestamp);
    if (!isOnTime && settings.onLate) return this.context.late({ key, value, timestamp }, settings.onLate);
    if (isMissing(key)) return this.progress.emit(value, timestamp);

    const id = keyId(key);
    this.context.observers.onKey?.(this.context, key);
    if (passed.has(id, timestamp)) return;
    if (isOnTime || this.knowsCopiesOf(timestamp)) passed.add(id, timestamp);
    // Nobody can tell whether it is a copy, so it goes on only to a stage that will not count it.
    else if (!this.next.findsLate(timestamp)) return this.context.late({ key, value, timestamp });
    this.progress.emit(value, timestamp);
  }

  plain(_port: number, value: unknown): void {
    const key = synchronous(this.settings.idOf(value), 'idOf');
    this.progress.arrivePlain();
    if (isMissing(key)) return this.progress.emitPlain(value);
    const id = keyId(key);
    this.context.observers.onKey?.(this.context, key);
    const now = this.context.now();
    if (this.passedPlain.has(id, now)) return;
    this.passedPlain.add(id, now);
    this.progress.emitPlain(value);
  }

  vet(_port: number, value: unknown, timestamp: number | undefined, preview: Preview): void {
    const key = this.settings.idOf(value);
    const id = keyId(key);
    const isBehind = timestamp !== undefined && timestamp <= this.progress.watermark;
    if (isBehind && this.settings.onLate) return;
    if (isMissing(key)) return preview(value, timestamp);
    const passed = timestamp === undefined ? this.passedPlain : this.passed;
    if (passed.has(id, timestamp ?? this.context.now())) return;
    if (!isBehind || this.knowsCopiesOf(timestamp) || this.next.findsLate(timestamp))
      preview(value, timestamp);
  }

  override watermark(_port: number, time: number): void {
    this.progress.advanceTo(time, time - this.grace());
  }

  neededWatermark(): number {
    return this.context.timers.event.earliest + this.grace();
  }

  private knowsCopiesOf(timestamp: number): boolean {
    return timestamp - this.reach > this.passed.forgottenThrough;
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
