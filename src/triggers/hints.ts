import type { Pace } from './pace';
import type { Trigger, TriggerContext, TriggerResult } from './trigger';

/** What a built-in trigger promises about itself, so that a stage can spare it calls that would change nothing. */
export interface TriggerHints {
  /** Before a window's end, an element changes nothing while the window holds unshown ones. */
  readonly restsWhileUnshown?: boolean;
  /** Stands in for `onMerge` when an event-time session that has not ended only grows, to end at `last + 1`. */
  onGrow?(state: never, last: number): void;
  /** Before a window's end it fires only at this pace. */
  readonly pace?: Pace | 'never';
  /** The same, after the window's end. */
  readonly latePace?: Pace | 'never';
  /** It always fires at the end, and needs no state for that. */
  readonly firesAtEnd?: boolean;
  /** It empties the window whenever it fires. */
  readonly purges?: boolean;
  /** Carries a restored window over from the trigger of this name, which may be its own. `undefined` if it cannot. */
  takeOverFrom?(name: string): ((context: TriggerContext) => TriggerResult) | undefined;
}

const HINTS = Symbol.for('rxjs-windowing.hints');

/** They are not enumerable, so a copy of the trigger with another method promises nothing. */
export function withHints<T>(trigger: Trigger<T>, hints: TriggerHints): Trigger<T> {
  return Object.defineProperty(trigger, HINTS, { value: hints });
}

export function hintsOf(trigger: Trigger<never>): TriggerHints {
  return (trigger as { [HINTS]?: TriggerHints })[HINTS] ?? {};
}
