import type { Stamped } from '../notifications';
import type { TimeWindow } from '../window';

/** The stage's time, as an evictor sees it. */
export interface EvictorContext {
  readonly watermark: number;
  now(): number;
}

/** Removes elements from a window when it fires. Each method returns those of `elements` that stay. */
export interface Evictor<T = unknown> {
  /** Runs before the window function. */
  evictBefore?(
    elements: readonly Stamped<T>[],
    window: TimeWindow,
    context: EvictorContext,
  ): readonly Stamped<T>[];
  /** Runs after the window function. */
  evictAfter?(
    elements: readonly Stamped<T>[],
    window: TimeWindow,
    context: EvictorContext,
  ): readonly Stamped<T>[];
  /** Part of a checkpoint's fingerprint. */
  readonly name?: string;
}

/** Options of the built-in evictors. */
export interface EvictorOptions {
  /** Evict after the window function, not before it. */
  after?: boolean;
}

export function createEvictor<T>(
  name: string,
  { after = false }: EvictorOptions,
  keep: (elements: readonly Stamped<T>[]) => readonly Stamped<T>[],
): Evictor<T> {
  return after ? { name: `${name} after`, evictAfter: keep } : { name, evictBefore: keep };
}
