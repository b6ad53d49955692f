import { checkOptions } from '../model/checks';
import type { Stamped } from '../model/notifications';
import type { TimeWindow } from '../model/window';

/** The stage's time, as an evictor sees it. */
export interface EvictorContext {
  readonly watermark: number;
  now(): number;
}

/** Removes elements from a window when it fires. Each method returns those of `elements` that stay. */
export interface Evictor<T = unknown> {
  /** Runs before the window function. */
  evictBefore?<E extends Stamped<T>>(
    elements: readonly E[],
    window: TimeWindow,
    context: EvictorContext,
  ): readonly E[];
  /** Runs after the window function. */
  evictAfter?<E extends Stamped<T>>(
    elements: readonly E[],
    window: TimeWindow,
    context: EvictorContext,
  ): readonly E[];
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
  options: EvictorOptions,
  keep: <E extends Stamped<T>>(elements: readonly E[]) => readonly E[],
): Evictor<T> {
  checkOptions(options, ['after']);
  return options.after ? { name: `${name} after`, evictAfter: keep } : { name, evictBefore: keep };
}
