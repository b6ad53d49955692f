import type { Pace } from './pace';
import type { Trigger, TriggerContext, TriggerResult } from './trigger';

/** What a built-in trigger promises about itself, so that a stage can spare it calls that would change nothing. */
export interface Habits {
  /** Before a window's end, an element changes nothing while the window holds unshown ones. */
  readonly restsWhileUnshown?: boolean;
  /** Stands in for `onMerge` when an event-time session that has not ended only grows, to end at `last + 1`. */
  onGrow?(state: never, last: number): void;
  /** Before a window's end it fires only at this pace. */
  readonly pace?: Pace | 'never';
  /** It always fires at the end, and needs no state for that. */
  readonly firesAtEnd?: boolean;
  /** Takes over the state of a trigger of another name, or gives `undefined` if it cannot. */
  succeeds?(name: string): ((context: TriggerContext) => TriggerResult) | undefined;
}

const HABITS = Symbol.for('rxjs-windowing.habits');

/** They are not enumerable, so a copy of the trigger with another method promises nothing. */
export function withHabits<T>(trigger: Trigger<T>, habits: Habits): Trigger<T> {
  return Object.defineProperty(trigger, HABITS, { value: habits });
}

export function habitsOf(trigger: Trigger<never>): Habits {
  return (trigger as { [HABITS]?: Habits })[HABITS] ?? {};
}
