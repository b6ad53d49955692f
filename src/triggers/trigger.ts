import { check, checkOneOf } from '../model/checks';
import type { TimeKind, TimeWindow } from '../model/window';

/** `'fire'` emits the window's result. `'purge'` empties the window, and keeps its trigger state and timers. */
export type TriggerResult = 'continue' | 'fire' | 'purge' | 'fireAndPurge';

/** One key's window, as a trigger sees it. Valid only during the call that it is passed to. */
export interface TriggerContext<S = unknown> {
  /** The trigger's own state for this key and window. Keep it plain data, so that checkpoints can hold it. */
  state: S | undefined;
  readonly watermark: number;
  /** The kind of time that the window ends in. */
  readonly time: TimeKind;
  /** When the window is dropped: `end - 1`, plus the allowed lateness. */
  readonly expiresAt: number;
  /** How many of the window's elements no result has shown. */
  readonly unshown: number;
  readonly isEmpty: boolean;
  now(): number;
  /** An event timer runs when the watermark reaches `time`, a processing timer when the clock reads `time + 1`. */
  setTimer(kind: TimeKind, time: number): void;
  deleteTimer(kind: TimeKind, time: number): void;
}

/** Says when a window fires. A trigger object holds no state: that lives in the context. */
export interface Trigger<T = unknown, S = unknown> {
  /** Called before an element joins a window that is not empty, so that the window can fire without it. */
  beforeElement?(value: T, timestamp: number, window: TimeWindow, context: TriggerContext<S>): TriggerResult;
  /** Called after an element has joined the window. */
  onElement(value: T, timestamp: number, window: TimeWindow, context: TriggerContext<S>): TriggerResult;
  onEventTime?(time: number, window: TimeWindow, context: TriggerContext<S>): TriggerResult;
  onProcessingTime?(time: number, window: TimeWindow, context: TriggerContext<S>): TriggerResult;
  /**
   * Sessions have merged into `window`, which has no state or timers yet. `states` holds those that were set,
   * earliest window first. `onElement` follows. A trigger without this method cannot be used on sessions.
   */
  onMerge?(states: S[], window: TimeWindow, context: TriggerContext<S>): void;
  /** A trailing window has opened with `count` earlier elements in it, for which `onElement` is never called. */
  onInherit?(count: number, window: TimeWindow, context: TriggerContext<S>): void;
  /**
   * A flush, or the end of the stream, is about to fire unshown elements. Return `'continue'` to keep the window from
   * firing, or `'purge'` to empty it unseen. `keep` says whether the window keeps its contents.
   */
  onFlush?(keep: boolean, window: TimeWindow, context: TriggerContext<S>): TriggerResult;
  /**
   * The window is about to be dropped or merged. Its state and timers go without the trigger's help. Before a merge
   * the state is a copy, so that `onMerge` gets it unharmed.
   */
  clear?(window: TimeWindow, context: TriggerContext<S>): void;
  /** Shown in errors, and part of a checkpoint's fingerprint. */
  readonly name?: string;
}

const RESULTS: readonly TriggerResult[] = ['continue', 'fire', 'purge', 'fireAndPurge'];

export function checkResult(result: TriggerResult): TriggerResult {
  if (result !== 'continue') checkOneOf(result, "A trigger's answer", RESULTS);
  return result;
}

/** A trigger's name, and the hooks that get no element, for a wrapper to pass on. */
export function boundHooks(trigger: Trigger<never>): Omit<Trigger, 'beforeElement' | 'onElement'> {
  return {
    name: trigger.name,
    onEventTime: trigger.onEventTime?.bind(trigger),
    onProcessingTime: trigger.onProcessingTime?.bind(trigger),
    onMerge: trigger.onMerge?.bind(trigger),
    onInherit: trigger.onInherit?.bind(trigger),
    onFlush: trigger.onFlush?.bind(trigger),
    clear: trigger.clear?.bind(trigger),
  };
}

export function fires(result: TriggerResult): boolean {
  return result === 'fire' || result === 'fireAndPurge';
}

export function purges(result: TriggerResult): boolean {
  return result === 'purge' || result === 'fireAndPurge';
}

export function checkTrigger(trigger: Trigger<never>, name: string): void {
  check(typeof trigger?.onElement === 'function', name, 'a trigger, such as countTrigger(3)', trigger);
}

/** The name of the method that hears a kind of timer. */
export function timerHook(kind: TimeKind): 'onEventTime' | 'onProcessingTime' {
  return kind === 'event' ? 'onEventTime' : 'onProcessingTime';
}
