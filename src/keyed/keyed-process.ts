import { keyId, type KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import { KeyedTimers, type KeyedTimer } from '../runtime/keyed-timers';
import type { Context } from '../runtime/operator';
import { checkOutputs, synchronous } from './callbacks';
import { ExpiringState, type Entry } from './expiring-state';
import { CallContext, type KeyedContext } from './keyed-context';
import { KeyedOperator } from './keyed-operator';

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
  private readonly call: CallContext;

  constructor(
    private readonly settings: KeyedProcessSettings,
    context: Context,
  ) {
    super(context, 'keyedProcess');
    this.states = new ExpiringState(context, 'states');
    this.timers = new KeyedTimers(context, (timer) => this.onTimer(timer));
    this.call = new CallContext(this.timers, !!settings.onTimer);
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
    const id = keyId(key);
    const entry = this.states.get(id);
    // An element comes before the watermark that it raises, so it may find state that has outlived its time.
    const isAlive = entry && time < entry.deadline;
    this.open(id, key, timestamp, isAlive ? entry.value : undefined, entry?.timer);
    const outputs = onElement(value, this.call);
    if (outputs !== undefined) this.emitAll(outputs, 'onElement', timestamp);
    const deadline = isAlive && entry.deadline < Infinity ? Math.max(entry.deadline, time + ttl) : time + ttl;
    this.close(entry, id, key, kind, deadline);
  }

  private onTimer({ id, key, kind, time }: KeyedTimer): void {
    const { onTimer, ttl } = this.settings;
    const entry = this.states.get(id);
    this.open(id, key, time, entry?.value, entry?.timer);
    this.emitAll(onTimer?.({ kind, time }, this.call), 'onTimer', this.stampOf(kind, time));
    if (entry) return this.close(entry, id, key, entry.kind, entry.deadline);
    // Only an element starts a `ttl`, so state that a timer has made by itself goes at the first chance.
    this.close(entry, id, key, kind, ttl < Infinity ? -Infinity : Infinity);
  }

  private open(id: KeyId, key: unknown, timestamp: number, state: unknown, lastTimer?: KeyedTimer): void {
    this.call.lastTimer = lastTimer;
    this.call.watermark = this.call.ended ? Infinity : this.progress.watermark;
    this.call.open(id, key, timestamp, state);
  }

  private close(
    entry: Entry<unknown> | undefined,
    id: KeyId,
    key: unknown,
    kind: TimeKind,
    deadline: number,
  ): void {
    const state = this.call.close();
    if (state !== undefined) {
      const kept = entry ?? this.states.add(id, key, state);
      kept.value = state;
      kept.timer = this.call.lastTimer;
      this.states.keep(kept, kind, deadline);
    } else if (entry) {
      this.states.delete(entry);
    }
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
