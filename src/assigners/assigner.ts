import { check, checkOneOf, checkOptions } from '../model/checks';
import type { Evictor } from '../evictors/evictor';
import type { Trigger } from '../triggers/trigger';
import type { TimeKind, TimeWindow } from '../model/window';

/** Says which windows an element belongs to. */
export interface Assigner<T = unknown> {
  /** `timestamp` is the element's event time, or the clock for processing-time windows. */
  assignWindows(value: T, timestamp: number): readonly TimeWindow[];
  /** What closes the windows. Default `'event'`; `'none'` is for windows that never end. */
  readonly time?: TimeKind | 'none';
  /** Whether a key's windows merge when they overlap or touch. */
  readonly merges?: boolean;
  /** Without one, a window fires at its end. */
  readonly defaultTrigger?: Trigger<T>;
  readonly defaultEvictor?: Evictor<T>;
  /** Shown in errors, and part of a checkpoint's fingerprint. */
  readonly name?: string;
}

/** Options of the assigners that work in either kind of time. */
export interface AssignerOptions {
  /** Default `'event'`. */
  time?: TimeKind;
}

export function checkAssigner(assigner: Assigner<never>, name: string): void {
  check(typeof assigner?.assignWindows === 'function', name, "a window such as tumbling('1m')", assigner);
  checkOneOf(assigner.time ?? 'event', 'time', ['event', 'processing', 'none']);
}

/** Checks an assigner's options, of which it has `others` besides `time`, and gives its kind of time. */
export function timeOf(options: AssignerOptions, ...others: string[]): TimeKind {
  checkOptions(options, ['time', ...others]);
  const { time = 'event' } = options;
  checkOneOf(time, 'time', ['event', 'processing']);
  return time;
}

/**
 * Set on an assigner whose windows depend on the key's earlier elements, as those of `trailing` do. That is part of
 * their meaning, so it stays with a copy of the assigner that wraps `assignWindows`.
 */
export const LOOK_BACK = Symbol.for('rxjs-windowing.lookBack');

export function lookBackOf(assigner: Assigner): unknown {
  return (assigner as { [LOOK_BACK]?: unknown })[LOOK_BACK];
}
