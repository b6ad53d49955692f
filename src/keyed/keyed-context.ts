import { check, checkOneOf } from '../model/checks';
import type { KeyId } from '../model/keys';
import type { TimeKind } from '../model/window';
import type { KeyedTimer, KeyedTimers } from '../runtime/keyed-timers';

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
  watermark = -Infinity;
  /** From the end of the input on, no new timer is taken. */
  ended = false;
  /** The timer that the key set last, which may have gone since. It spares a look-up. */
  lastTimer: KeyedTimer | undefined = undefined;
  private id: KeyId = undefined;
  private value: unknown = undefined;
  private isOpen = false;
  /** A timer is mostly deleted only to be set for later. So its deletion waits, in case the two make a move. */
  private deletedKind: TimeKind | undefined = undefined;
  private deletedTime = NaN;

  constructor(
    private readonly timers: KeyedTimers,
    private readonly hasOnTimer: boolean,
  ) {}

  open(id: KeyId, key: unknown, timestamp: number, state: unknown): void {
    this.id = id;
    this.key = key;
    this.timestamp = timestamp;
    this.value = state;
    this.isOpen = true;
  }

  /** Gives the state as the call has left it. */
  close(): unknown {
    const { value } = this;
    this.finishDeletion();
    this.value = undefined;
    this.isOpen = false;
    return value;
  }

  get state(): unknown {
    this.checkOpen();
    return this.value;
  }

  set state(state: unknown) {
    this.checkOpen();
    this.value = state;
  }

  // These are arrow functions so that they work when they are taken out of the context.
  readonly now = (): number => this.timers.now();

  readonly setTimer = (kind: TimeKind, time: number): void => {
    this.checkTimer(kind, time);
    if (!this.hasOnTimer) refuseTimer();
    // A timer that always sets the next would otherwise never let time end.
    const hasEnded = this.ended || (kind === 'event' && this.watermark === Infinity);
    if (hasEnded) return;
    const { lastTimer } = this;
    const replacesLast =
      kind === this.deletedKind && lastTimer?.kind === kind && lastTimer.time === this.deletedTime;
    if (replacesLast && this.timers.tryMove(lastTimer, Math.floor(time))) this.deletedKind = undefined;
    else this.setAnew(kind, Math.floor(time));
  };

  readonly deleteTimer = (kind: TimeKind, time: number): void => {
    // As in `deleteTimer('event', context.state)`, for a key with no state yet.
    if (time === undefined) return;
    this.checkTimer(kind, time);
    this.finishDeletion();
    this.deletedKind = kind;
    this.deletedTime = Math.floor(time);
  };

  private setAnew(kind: TimeKind, time: number): void {
    this.finishDeletion();
    this.lastTimer = this.timers.set(this.id, this.key, kind, time);
  }

  private finishDeletion(): void {
    if (this.deletedKind === undefined) return;
    this.timers.delete(this.id, this.deletedKind, this.deletedTime);
    this.deletedKind = undefined;
  }

  private checkTimer(kind: TimeKind, time: number): void {
    this.checkOpen();
    if (kind !== 'event') checkOneOf(kind, "A timer's kind", TIME_KINDS);
    check(typeof time === 'number' && !Number.isNaN(time), "A timer's time", 'a number', time);
  }

  private checkOpen(): void {
    if (!this.isOpen) refuseClosed();
  }
}

function refuseTimer(): never {
  throw new TypeError('onTimer must be given to keyedProcess, since it sets a timer');
}

function refuseClosed(): never {
  throw new TypeError('The context of keyedProcess is valid only during the call that it is passed to');
}
