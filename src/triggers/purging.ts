import { ownedBy, withOwned } from '../model/owned';
import { nameOf } from '../model/name';
import { withHints } from './hints';
import { boundHooks, checkTrigger, type Trigger, type TriggerResult } from './trigger';

/** Empties the window whenever `trigger` fires, so that each element is in one result. */
export function purging<T = unknown>(trigger: Trigger<T>): Trigger<T> {
  checkTrigger(trigger, 'trigger');
  const { beforeElement, onEventTime, onProcessingTime } = trigger;
  const purger: Trigger<T> = {
    ...boundHooks(trigger),
    name: `purging(${nameOf(trigger)})`,
    beforeElement:
      beforeElement &&
      ((value, timestamp, window, context) =>
        purgeIfFired(beforeElement.call(trigger, value, timestamp, window, context))),
    onElement: (value, timestamp, window, context) =>
      purgeIfFired(trigger.onElement(value, timestamp, window, context)),
    onEventTime: onEventTime && ((...args) => purgeIfFired(onEventTime.apply(trigger, args))),
    onProcessingTime: onProcessingTime && ((...args) => purgeIfFired(onProcessingTime.apply(trigger, args))),
  };
  return withHints(withOwned(purger, ownedBy(trigger)), { purges: true });
}

function purgeIfFired(result: TriggerResult): TriggerResult {
  return result === 'fire' ? 'fireAndPurge' : result;
}
