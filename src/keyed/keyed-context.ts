import { check, checkOneOf } from '../model/checks';
import type { TimeKind } from '../model/window';
import type { ValueRecord } from './expiring-state';
import type { KeyedTimers } from './keyed-timers';
import type { InputProgress } from './input-progress';
import type { Timer } from './timer';

/** One key, as `keyedProcess` shows it to its callbacks. Valid only during the call that it is passed to. */
export interface KeyedContext<S = unknown, K = unknown> {
  readonly key: K;
  /** The time of the element or timer. For a plain value, the clock's. */
  readonly timestamp: number;
  /** The key's own state. Keep it plain data, so that checkpoints can hold it. `undefined` frees it. */
  state: S | undefined;
  /** `Infinity` for the timers that the end of the input runs. */
  readonly watermark: number;
  now(): number;
  /** An event timer runs when the watermark reaches `time`, a processing timer when the clock reads `time + 1`. */
  setTimer(kind: TimeKind, time: number): void;
  deleteTimer(kind: TimeKind, time: number): void;
}

const TIME_KINDS: readonly TimeKind[] = ['event', 'processing'];

/** An operator has one, and opens it for one call after another. */
export class ReusedContext implements KeyedContext {
  key: unknown = undefined;
  timestamp = NaN;
  /** From the end of the input on, no new timer is taken. */
  ended = false;
  /** Only during a call. */
  private record: ValueRecord<unknown> | undefined = undefined;
  /** A key's only timer is mostly deleted to be set for later. So its deletion waits, in case the two make a move. */
  private deleted: Timer | undefined = undefined;

  constructor(
    private readonly timers: KeyedTimers<ValueRecord<unknown>>,
    private readonly progress: InputProgress,
    private readonly hasOnTimer: boolean,
  ) {}

  /** The call changes the record's value in place. */
  open(record: ValueRecord<unknown>, key: unknown, timestamp: number): void {
    this.record = record;
    this.key = key;
    this.timestamp = timestamp;
  }

  close(): void {
    if (this.deleted !== undefined) this.finishDeletion();
    this.record = undefined;
  }

  get state(): unknown {
    return (this.record ?? refuseClosed()).value;
  }

  set state(state: unknown) {
    (this.record ?? refuseClosed()).value = state;
  }

  get watermark(): number {
    return this.ended ? Infinity : this.progress.watermark;
  }

  // These are arrow functions so that they work when they are taken out of the context.
  readonly now = (): number => this.timers.now();

  readonly setTimer = (kind: TimeKind, time: number): void => {
    const { deleted } = this;
    const isMove = deleted !== undefined && deleted.kind === kind && Number.isFinite(time);
    if (!isMove || !this.hasOnTimer || this.watermark === Infinity) return this.checkAndSet(kind, time);
    this.deleted = undefined;
    this.timers.moveOnly(deleted, Math.floor(time));
  };

  readonly deleteTimer = (kind: TimeKind, time: number): void => {
    const timer = this.record?.timers;
    if (timer !== undefined && timer.isOnly(kind, time)) this.deleted = timer;
    else this.checkAndDelete(kind, time);
  };

  // What is not a move is kept out of the two above, so that they are short enough for the JIT to inline.
  private checkAndSet(kind: TimeKind, time: number): void {
    const record = this.prepareFor(kind, time);
    if (!this.hasOnTimer) refuseTimer();
    // A timer that always sets the next would otherwise never let time end.
    if (this.ended || (kind === 'event' && this.progress.watermark === Infinity)) return;
    this.timers.set(record, kind, Math.floor(time));
  }

  private checkAndDelete(kind: TimeKind, time: number): void {
    // As in `deleteTimer('event', context.state)`, for a key with no state yet.
    if (time === undefined) return;
    this.timers.delete(this.prepareFor(kind, time), kind, Math.floor(time));
  }

  private prepareFor(kind: TimeKind, time: number): ValueRecord<unknown> {
    const record = this.record ?? refuseClosed();
    if (kind !== 'event' || !Number.isFinite(time)) checkTimer(kind, time);
    this.finishDeletion();
    return record;
  }

  private finishDeletion(): void {
    if (this.deleted !== undefined) this.timers.remove(this.deleted);
    this.deleted = undefined;
  }
}

function checkTimer(kind: TimeKind, time: number): void {
  checkOneOf(kind, "A timer's kind", TIME_KINDS);
  check(typeof time === 'number' && !Number.isNaN(time), "A timer's time", 'a number', time);
}

function refuseTimer(): never {
  throw new TypeError('onTimer must be given to keyedProcess, since it sets a timer');
}

function refuseClosed(): never {
  throw new TypeError('The context of keyedProcess is valid only during the call that it is passed to');
}
