import { check } from '../model/checks';
import { withOwned } from '../model/owned';
import type { TimeKind, TimeWindow } from '../model/window';
import { OWNED_IN_PARTS, type PartsState, type WholeContext } from './part-context';
import { askAll, either, hooksOfAll, toParts } from './parts';
import { nameOf } from '../model/name';
import { checkTrigger, fires, type Trigger, type TriggerResult } from './trigger';

/**
 * Fires when any of the triggers does, and then starts them all again.
 *
 * @example anyOf(countTrigger(100), timeoutTrigger('1s'))
 */
export function anyOf<T = unknown>(...triggers: Trigger<NoInfer<T>>[]): Trigger<T> {
  check(triggers.length, 'The arguments of anyOf', 'one or more triggers', triggers);
  for (const trigger of triggers) checkTrigger(trigger, 'Each argument of anyOf');
  const parts = toParts<T>(triggers);

  function restartIfFired(result: TriggerResult, window: TimeWindow, context: WholeContext) {
    if (!fires(result)) return result;
    for (const part of parts) part.restart(window, context);
    return result;
  }

  // These two run at each element, so they loop by themselves, and make no callback for `askAll`.
  function beforeElement(value: T, timestamp: number, window: TimeWindow, context: WholeContext) {
    let result: TriggerResult = 'continue';
    for (const part of parts) result = either(result, part.beforeElement(value, timestamp, window, context));
    return restartIfFired(result, window, context);
  }

  function onElement(value: T, timestamp: number, window: TimeWindow, context: WholeContext) {
    let result: TriggerResult = 'continue';
    for (const part of parts) result = either(result, part.onElement(value, timestamp, window, context));
    return restartIfFired(result, window, context);
  }

  function onTimer(kind: TimeKind, time: number, window: TimeWindow, context: WholeContext) {
    const result = askAll(parts, (part) => part.onTimer(kind, time, window, context));
    return restartIfFired(result, window, context);
  }

  const trigger: Trigger<T, PartsState> = {
    ...hooksOfAll(parts),
    name: `anyOf(${triggers.map(nameOf)})`,
    beforeElement: triggers.some((part) => part.beforeElement) ? beforeElement : undefined,
    onElement,
    onEventTime: (time, window, context) => onTimer('event', time, window, context),
    onProcessingTime: (time, window, context) => onTimer('processing', time, window, context),
    onFlush: (keep, window, context) => askAll(parts, (part) => part.onFlush(keep, window, context)),
    onInherit: (count, window, context) => parts.forEach((part) => part.onInherit(count, window, context)),
  };
  return withOwned(trigger, OWNED_IN_PARTS);
}
