import type { TriggerHints } from '../triggers/hints';
import type { PartsState } from '../triggers/part-context';
import { nameOf } from '../model/name';
import type { Trigger, TriggerContext, TriggerResult } from '../triggers/trigger';

/** A batch's trigger is named after its limits, as in `purging(anyOf(countTrigger(20),timeoutTrigger(5000)))`. */
const BATCH_TRIGGER = /^purging\(anyOf\(((?:(?:count|timeout|bytes)Trigger\(\d+\),?)+)\)\)$/;

/** Lets a batch that was saved under other limits go on under these. One that is over them already goes out as it is. */
export function takeOverBatches(limits: readonly Trigger<never>[]): TriggerHints['succeeds'] {
  const names = limits.map(nameOf);
  return (savedName) => {
    const before = BATCH_TRIGGER.exec(savedName)?.[1].split(',');
    return before && ((context) => takeOver(before, names, context as TriggerContext<PartsState>));
  };
}

const kindOf = (name: string) => name.slice(0, name.indexOf('Trigger'));
const limitOf = (name: string) => parseInt(name.slice(name.indexOf('(') + 1));

function takeOver(before: string[], now: string[], context: TriggerContext<PartsState>): TriggerResult {
  const old = context.state ?? { states: [], timers: [] };
  const state: PartsState = { states: [], timers: [] };
  for (const [, kind, time] of old.timers) context.deleteTimer(kind, time);
  context.state = undefined;

  for (const [part, name] of now.entries()) {
    const place = before.findIndex((other) => kindOf(other) === kindOf(name));
    const progress = old.states[place] as number | undefined;
    if (kindOf(name) === 'timeout') {
      // The wait runs from the batch's first element, whose time only an earlier wait can tell.
      const began = progress === undefined ? context.now() : progress + 1 - limitOf(before[place]);
      state.states[part] = began + limitOf(name) - 1;
      state.timers.push([part, 'processing', began + limitOf(name) - 1]);
      continue;
    }
    const amount = kindOf(name) === 'count' ? context.unshown : progress;
    // Bytes that were never measured may be too many.
    if (amount === undefined || amount >= limitOf(name)) return 'fireAndPurge';
    state.states[part] = amount;
  }
  context.state = state;
  for (const [, kind, time] of state.timers) context.setTimer(kind, time);
  return 'continue';
}
