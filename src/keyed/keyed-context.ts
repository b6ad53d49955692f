import { check, checkOneOf } from '../model/checks';
import type { TimeKind } from '../model/window';
import type { KeyedTimers } from './keyed-timers';
import type { InputProgress } from './input-progress';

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
  private value: unknown = undefined;
  /** The key's row during a call, and otherwise -1. */
  private row = -1;

  constructor(
    private readonly timers: KeyedTimers,
    private readonly progress: InputProgress,
    private readonly hasOnTimer: boolean,
  ) {}

  open(row: number, key: unknown, value: unknown, timestamp: number): void {
    this.row = row;
    this.key = key;
    this.value = value;
    this.timestamp = timestamp;
  }

  /** Gives the key's state as the call has left it. */
  close(): unknown {
    const { value } = this;
    this.timers.settle(this.row);
    this.row = -1;
    this.value = undefined;
    return value;
  }

  get state(): unknown {
    if (this.row < 0) refuseClosed();
    return this.value;
  }

  set state(state: unknown) {
    if (this.row < 0) refuseClosed();
    this.value = state;
  }

  get watermark(): number {
    return this.ended ? Infinity : this.progress.watermark;
  }

  // These are arrow functions so that they work when they are taken out of the context.
  readonly now = (): number => this.timers.now();

  readonly setTimer = (kind: TimeKind, time: number): void => {
    this.check(kind, time);
    if (!this.hasOnTimer) refuseTimer();
    // A timer that always sets the next would otherwise never let time end.
    if (this.ended || (kind === 'event' && this.progress.watermark === Infinity)) return;
    this.timers.set(this.row, kind, Math.floor(time));
  };

  readonly deleteTimer = (kind: TimeKind, time: number): void => {
    // As in `deleteTimer('event', context.state)`, for a key with no state yet.
    if (time === undefined) return;
    this.check(kind, time);
    this.timers.delete(this.row, kind, Math.floor(time));
  };

  private check(kind: TimeKind, time: number): void {
    if (this.row < 0) refuseClosed();
    if (kind !== 'event' || !Number.isFinite(time)) checkTimer(kind, time);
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
