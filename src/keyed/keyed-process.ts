import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import { checkOutputs, synchronous } from './callbacks';
import { ExpiringState, type ValueRecord } from './expiring-state';
import { ReusedContext, type KeyedContext } from './keyed-context';
import { KeyedOperator } from './keyed-operator';
import { KeyedTimers } from './keyed-timers';

export interface KeyedProcessSettings {
  readonly keyOf: (value: unknown) => unknown;
  readonly onElement: (value: unknown, context: KeyedContext) => unknown;
  readonly onTimer?: (timer: { kind: TimeKind; time: number }, context: KeyedContext) => unknown;
  /** `Infinity` for none. */
  readonly ttl: number;
}

export class KeyedProcess extends KeyedOperator {
  private readonly states: ExpiringState<unknown>;
  private readonly timers: KeyedTimers<ValueRecord<unknown>>;
  private readonly call: ReusedContext;

  constructor(
    private readonly settings: KeyedProcessSettings,
    context: Context,
  ) {
    super(context, 'keyedProcess');
    this.states = new ExpiringState(context, 'states');
    this.timers = new KeyedTimers(context, this.states, 'timers', (record, kind, time) =>
      this.onTimer(record, kind, time),
    );
    this.call = new ReusedContext(this.timers, this.progress, !!settings.onTimer);
  }

  element(_port: number, value: unknown, timestamp: number): void {
    this.progress.arrive(timestamp);
    this.onElement(value, timestamp, 'event', timestamp);
  }

  plain(_port: number, value: unknown): void {
    this.progress.arrivePlain();
    this.onElement(value, this.timers.now(), 'processing', this.context.now());
  }

  override end(): void {
    this.call.ended = true;
    super.end();
  }

  /** The `ttl` counts from `time`, which for a plain value is steady time. */
  private onElement(value: unknown, timestamp: number, kind: TimeKind, time: number): void {
    const { keyOf, onElement, ttl } = this.settings;
    const key = synchronous(keyOf(value), 'keyOf');
    const record = this.states.of(key);
    const deadline = ttl < Infinity || record.expires ? renew(record, time, ttl) : Infinity;
    this.call.open(record, key, timestamp);
    const outputs = onElement(value, this.call);
    if (outputs !== undefined) this.emitAll(outputs, 'onElement', timestamp);
    this.call.close();
    this.store(record, kind, deadline);
  }

  private onTimer(record: ValueRecord<unknown>, kind: TimeKind, time: number): void {
    const { onTimer, ttl } = this.settings;
    this.call.open(record, record.key, time);
    this.emitAll(onTimer?.({ kind, time }, this.call), 'onTimer', this.stampOf(kind, time));
    this.call.close();
    if (record.isKept) return this.store(record, record.kind, record.expires ? record.deadline : Infinity);
    // Only an element starts a `ttl`, so state that a timer has made by itself goes at the first chance.
    this.store(record, kind, ttl < Infinity ? -Infinity : Infinity);
  }

  private store(record: ValueRecord<unknown>, kind: TimeKind, deadline: number): void {
    if (record.hasValue) this.states.keep(record, kind, deadline);
    else this.states.delete(record);
  }

  /** The clock's times mean nothing among stamped elements, and no element has an infinite time. */
  private stampOf(kind: TimeKind, time: number): number {
    const { latest } = this.progress;
    const hasStamps = latest > -Infinity;
    if (Number.isFinite(time) && (kind === 'event' || !hasStamps)) return time;
    return hasStamps ? latest : this.timers.now();
  }

  private emitAll(outputs: unknown, callback: string, timestamp: number): void {
    if (outputs === undefined || outputs === null) return;
    checkOutputs(outputs, callback);
    const { passedOn } = this.progress;
    const stamp = timestamp <= passedOn && passedOn < Infinity ? passedOn + 1 : timestamp;
    for (const output of outputs) {
      this.progress.emit(output, stamp);
      if (this.context.closed) return;
    }
  }
}

/** The state's deadline after an element at `time`. */
function renew(record: ValueRecord<unknown>, time: number, ttl: number): number {
  if (!record.expires) return time + ttl;
  // An element comes before the watermark that it raises, so it may find state that has outlived its time.
  if (time >= record.deadline) record.value = undefined;
  return Math.max(record.deadline, time + ttl);
}
