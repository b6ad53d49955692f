import { hintsOf, withHints } from './hints';
import { boundHooks, type Trigger } from './trigger';

/** For elements that wrap a value: lets the trigger see that value. */
export function onInnerValue(trigger: Trigger): Trigger<{ readonly value: unknown }> {
  const { beforeElement } = trigger;
  const outer: Trigger<{ readonly value: unknown }> = {
    ...boundHooks(trigger),
    beforeElement:
      beforeElement && ((element, ...rest) => beforeElement.call(trigger, element.value, ...rest)),
    onElement: (element, ...rest) => trigger.onElement(element.value, ...rest),
  };
  return withHints(outer, { takeOverFrom: hintsOf(trigger).takeOverFrom });
}
