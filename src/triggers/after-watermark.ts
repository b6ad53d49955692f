import { checkOptions } from '../model/checks';
import type { TimeKind, TimeWindow } from '../model/window';
import { countTrigger } from './count';
import { neverTrigger } from './never';
import { either, Parts, type PartsState } from './parts';
import {
  checkTrigger,
  fires,
  nameOf,
  type Trigger,
  type TriggerContext,
  type TriggerResult,
} from './trigger';
import { awaitEnd, hasEnded } from './window-end';

const EARLY = 0;
const LATE = 1;
const DEADLINES = 2;

const onDeadline = (time: number, window: TimeWindow, context: TriggerContext): TriggerResult =>
  time === window.end - 1 || context.unshown ? 'fire' : 'continue';

/** Fires at the window's end, and at its expiry if late elements are still unshown. */
const deadlines: Trigger = {
  onElement(_value, _timestamp, window, context) {
    if (!awaitEnd(context.time, window, context)) context.setTimer('event', context.expiresAt);
    return 'continue';
  },
  onEventTime: onDeadline,
  onProcessingTime: onDeadline,
  onMerge() {},
};

/**
 * Always fires at the window's end; before it as `early` says, and after it as `late` says (by default at each
 * element). Elements that `late` has not shown come in a last result when the window expires.
 *
 * @example afterWatermark({ early: timeoutTrigger('10s'), late: countTrigger(100) })
 */
export function afterWatermark<T = unknown>(
  options: { early?: Trigger<NoInfer<T>>; late?: Trigger<NoInfer<T>> } = {},
): Trigger<T> {
  checkOptions(options, ['early', 'late']);
  const { early = neverTrigger(), late = countTrigger(1) } = options;
  checkTrigger(early, 'early');
  checkTrigger(late, 'late');
  const parts = new Parts<T>([early, late, deadlines]);
  const phase = (window: TimeWindow, context: TriggerContext<PartsState>) =>
    hasEnded(context.time, window, context) ? LATE : EARLY;

  const onTimer =
    (kind: TimeKind) => (time: number, window: TimeWindow, context: TriggerContext<PartsState>) => {
      const result = parts.timer(kind, time, window, context);
      if (kind === context.time && time === window.end - 1) parts.restart(EARLY, window, context);
      return result;
    };

  const trigger: Trigger<T, PartsState> = {
    ...parts.commonHooks(),
    name: `afterWatermark(${nameOf(early)}, ${nameOf(late)})`,
    beforeElement: (value, timestamp, window, context) =>
      parts.element('beforeElement', phase(window, context), value, timestamp, window, context),
    onElement(value, timestamp, window, context) {
      const part = phase(window, context);
      const result = parts.element('onElement', part, value, timestamp, window, context);
      // A late session that has grown past the watermark is early again.
      if (part === EARLY && context.state?.states[LATE] !== undefined) parts.restart(LATE, window, context);
      if (part === EARLY || !fires(result))
        parts.element('onElement', DEADLINES, value, timestamp, window, context);
      return result;
    },
    onEventTime: onTimer('event'),
    onProcessingTime: onTimer('processing'),
    onFlush: (keep, window, context) => either('fire', parts.flush(keep, window, context)),
  };
  return trigger;
}
