/*
 * An operator finds its surroundings (a checkpoint, a slow reader) by following its subscription downstream. A foreign
 * operator such as `share` breaks that chain, and only to cross one are the surroundings also kept here, while they
 * subscribe or send a notification.
 */

// Global, so that operators from the ESM and CJS builds can share a pipeline.
const SLOT = Symbol.for('rxjs-windowing.ambient');

export interface AmbientSlot {
  current: unknown;
}

export function ambientSlot(): AmbientSlot {
  return ((globalThis as { [SLOT]?: AmbientSlot })[SLOT] ??= { current: undefined });
}

/** Calls `work` with `argument`. Users' sinks get `undefined`, as what they subscribe to is no part of the pipeline. */
export function withAmbient<A, R>(surroundings: unknown, work: (argument: A) => R, argument?: A): R {
  const slot = ambientSlot();
  const outer = slot.current;
  slot.current = surroundings;
  try {
    return work(argument as A);
  } finally {
    slot.current = outer;
  }
}
