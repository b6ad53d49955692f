import { check } from '../model/checks';
import type { TimeWindow } from '../model/window';
import { either, Parts, type PartsState } from './parts';
import {
  checkTrigger,
  fires,
  nameOf,
  type Trigger,
  type TriggerContext,
  type TriggerResult,
} from './trigger';

/**
 * Fires when any of the triggers does, and then starts them all again.
 *
 * @example anyOf(countTrigger(100), timeoutTrigger('1s'))
 */
export function anyOf<T = unknown>(...triggers: Trigger<NoInfer<T>>[]): Trigger<T> {
  check(triggers.length, 'The arguments of anyOf', 'one or more triggers', triggers);
  for (const trigger of triggers) checkTrigger(trigger, 'Each argument of anyOf');
  const parts = new Parts(triggers);

  function restartIfFired(
    result: TriggerResult,
    window: TimeWindow,
    context: TriggerContext<PartsState>,
  ): TriggerResult {
    if (fires(result))
      for (let part = 0; part < triggers.length; part++) parts.restart(part, window, context);
    return result;
  }

  const askAll =
    (hook: 'beforeElement' | 'onElement'): Trigger<T, PartsState>['onElement'] =>
    (value, timestamp, window, context) => {
      let result: TriggerResult = 'continue';
      for (let part = 0; part < triggers.length; part++) {
        result = either(result, parts.element(hook, part, value, timestamp, window, context));
      }
      return restartIfFired(result, window, context);
    };

  const trigger: Trigger<T, PartsState> = {
    ...parts.commonHooks(),
    name: `anyOf(${triggers.map(nameOf)})`,
    beforeElement: triggers.some((part) => part.beforeElement) ? askAll('beforeElement') : undefined,
    onElement: askAll('onElement'),
    onEventTime: (time, window, context) =>
      restartIfFired(parts.timer('event', time, window, context), window, context),
    onProcessingTime: (time, window, context) =>
      restartIfFired(parts.timer('processing', time, window, context), window, context),
    onFlush: (keep, window, context) => parts.flush(keep, window, context),
  };
  return trigger;
}
