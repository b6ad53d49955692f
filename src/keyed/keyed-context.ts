import { check, checkOneOf } from '../model/checks';
import type { TimeKind } from '../model/window';
import type { Entry } from './expiring-state';
import type { KeyedTimers } from './keyed-timers';
import type { Progress } from './progress';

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
export class CallContext implements KeyedContext {
  key: unknown = undefined;
  timestamp = NaN;
  /** From the end of the input on, no new timer is taken. */
  ended = false;
  /** Only during a call. */
  private entry: Entry<unknown> | undefined = undefined;
  /** A timer is mostly deleted only to be set for later. So its deletion waits, in case the two make a move. */
  private deletedKind: TimeKind | undefined = undefined;
  private deletedTime = NaN;

  constructor(
    private readonly timers: KeyedTimers<Entry<unknown>>,
    private readonly progress: Progress,
    private readonly hasOnTimer: boolean,
  ) {}

  /** The call changes the entry's value in place. */
  open(entry: Entry<unknown>, key: unknown, timestamp: number): void {
    this.entry = entry;
    this.key = key;
    this.timestamp = timestamp;
  }

  close(): void {
    if (this.deletedKind !== undefined) this.finishDeletion(this.deletedKind);
    this.entry = undefined;
  }

  get state(): unknown {
    return (this.entry ?? refuseClosed()).value;
  }

  set state(state: unknown) {
    (this.entry ?? refuseClosed()).value = state;
  }

  get watermark(): number {
    return this.ended ? Infinity : this.progress.watermark;
  }

  // These are arrow functions so that they work when they are taken out of the context.
  readonly now = (): number => this.timers.now();

  readonly setTimer = (kind: TimeKind, time: number): void => {
    const entry = this.entry ?? refuseClosed();
    checkTimer(kind, time);
    if (!this.hasOnTimer) refuseTimer();
    // A timer that always sets the next would otherwise never let time end.
    if (this.ended || (kind === 'event' && this.progress.watermark === Infinity)) return;
    if (kind !== this.deletedKind) return this.timers.set(entry, kind, Math.floor(time));
    this.deletedKind = undefined;
    this.timers.move(entry, kind, this.deletedTime, Math.floor(time));
  };

  readonly deleteTimer = (kind: TimeKind, time: number): void => {
    // As in `deleteTimer('event', context.state)`, for a key with no state yet.
    if (time === undefined) return;
    if (this.entry === undefined) refuseClosed();
    checkTimer(kind, time);
    if (this.deletedKind !== undefined) this.finishDeletion(this.deletedKind);
    this.deletedKind = kind;
    this.deletedTime = Math.floor(time);
  };

  private finishDeletion(kind: TimeKind): void {
    this.timers.delete(this.entry!, kind, this.deletedTime);
    this.deletedKind = undefined;
  }
}

/** The usual case is kept short, for the JIT to inline. */
function checkTimer(kind: TimeKind, time: number): void {
  if (kind !== 'event' || !Number.isFinite(time)) checkUnusualTimer(kind, time);
}

function checkUnusualTimer(kind: TimeKind, time: number): void {
  checkOneOf(kind, "A timer's kind", TIME_KINDS);
  check(typeof time === 'number' && !Number.isNaN(time), "A timer's time", 'a number', time);
}

function refuseTimer(): never {
  throw new TypeError('onTimer must be given to keyedProcess, since it sets a timer');
}

function refuseClosed(): never {
  throw new TypeError('The context of keyedProcess is valid only during the call that it is passed to');
}
