import { boundHooks, checkTrigger, nameOf, type Trigger, type TriggerResult } from './trigger';

/** Empties the window whenever `trigger` fires, so that each element is in one result. */
export function purging<T = unknown>(trigger: Trigger<T>): Trigger<T> {
  checkTrigger(trigger, 'trigger');
  const purged = <Args extends unknown[]>(hook?: (...args: Args) => TriggerResult) =>
    hook &&
    ((...args: Args): TriggerResult => {
      const result = hook.apply(trigger, args);
      return result === 'fire' ? 'fireAndPurge' : result;
    });
  return {
    ...boundHooks(trigger),
    name: `purging(${nameOf(trigger)})`,
    beforeElement: purged(trigger.beforeElement),
    onElement: purged(trigger.onElement)!,
    onEventTime: purged(trigger.onEventTime),
    onProcessingTime: purged(trigger.onProcessingTime),
  };
}
