import { copyData } from '../model/copy';
import type { Trigger, TriggerContext } from './trigger';

/**
 * Takes the state of a window that is about to merge, for `onMerge`. Call it before `clear`, which is left a copy:
 * what `clear` changes in place must not reach the merged window.
 */
export function takeStateForMerge(trigger: Trigger, context: TriggerContext): unknown {
  const { state } = context;
  if (trigger.clear) context.state = copyData(state);
  return state;
}

export function earliestOf(times: readonly number[]): number {
  return times.reduce((a, b) => Math.min(a, b));
}
