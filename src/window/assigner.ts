import type { Evictor } from '../evictors/evictor';
import type { TimeKind, TimeWindow } from '../model/window';
import type { Trigger } from '../triggers/trigger';

/** Says which windows an element belongs to. `defineAssigner` makes it ready for use. */
export interface AssignerDefinition<T = unknown> {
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

/** A kind of window, such as `tumbling('1m')`, or what `defineAssigner` gives. */
export interface Assigner<T = unknown> extends AssignerDefinition<T> {
  /** No value has this field. TypeScript quotes it for an object that has not been through `defineAssigner`. */
  readonly 'Wrap your own assigner: defineAssigner({ assignWindows })': never;
}

/**
 * Set on an assigner whose windows depend on the key's earlier elements, as those of `trailing` do. That is part of
 * their meaning, so it stays with a copy of the assigner that wraps `assignWindows`.
 */
export const LOOK_BACK = Symbol.for('rxjs-windowing.lookBack');

export function lookBackOf(assigner: AssignerDefinition): unknown {
  return (assigner as { [LOOK_BACK]?: unknown })[LOOK_BACK];
}
