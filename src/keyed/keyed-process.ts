import { keyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import { checkOutputs, synchronous } from './callbacks';
import { ExpiringState } from './expiring-state';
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
  private readonly timers: KeyedTimers;
  private readonly call: ReusedContext;

  constructor(
    private readonly settings: KeyedProcessSettings,
    context: Context,
  ) {
    super(context, 'keyedProcess');
    this.states = new ExpiringState(context, 'states');
    this.timers = new KeyedTimers(context, this.states.rows, (row, kind, time) =>
      this.onTimer(row, kind, time),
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

  vet(_port: number, value: unknown): void {
    keyId(this.settings.keyOf(value));
  }

  override end(): void {
    this.call.ended = true;
    super.end();
  }

  /** The `ttl` counts from `time`, which for a plain value is steady time. */
  private onElement(value: unknown, timestamp: number, kind: TimeKind, time: number): void {
    const { keyOf, onElement, ttl } = this.settings;
    const key = synchronous(keyOf(value), 'keyOf');
    this.context.observers.onKey?.(this.context, key);
    const row = this.states.rows.rowOf(key);
    const expiry = this.states.expiryAt(row);
    // An element comes before the watermark that it raises, so it may find state that has outlived its time.
    const state = expiry && time >= expiry.deadline ? undefined : this.states.valueAt(row);
    this.call.open(row, key, state, timestamp);
    const outputs = onElement(value, this.call);
    if (outputs !== undefined) this.emitAll(outputs, 'onElement', timestamp);
    this.store(row, this.call.close(), kind, Math.max(time + ttl, expiry?.deadline ?? -Infinity));
  }

  private onTimer(row: number, kind: TimeKind, time: number): void {
    const { states, settings } = this;
    const state = states.valueAt(row);
    const expiry = states.expiryAt(row);
    this.call.open(row, states.rows.keys.at[row], state, time);
    this.emitAll(settings.onTimer?.({ kind, time }, this.call), 'onTimer', this.stampOf(kind, time));
    // Only an element starts a `ttl`, so state that a timer has made by itself goes at the first chance.
    const deadline =
      expiry?.deadline ?? (state === undefined && settings.ttl < Infinity ? -Infinity : Infinity);
    this.store(row, this.call.close(), expiry?.kind ?? kind, deadline);
    states.rows.tidy();
  }

  private store(row: number, state: unknown, kind: TimeKind, deadline: number): void {
    if (state === undefined) this.states.delete(row);
    else this.states.keep(row, state, kind, deadline);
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
