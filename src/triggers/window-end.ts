import type { TimeKind, TimeWindow } from '../model/window';
import { withHints, type TriggerHints } from './hints';
import { timerHook, type Trigger, type TriggerContext } from './trigger';

/** Fires when the watermark reaches the window's end, and for each element after that. The default in event time. */
export function eventTimeTrigger(): Trigger {
  return windowEndTrigger('event');
}

/** Fires when the clock reaches the window's end. The default in processing time. */
export function processingTimeTrigger(): Trigger {
  return windowEndTrigger('processing');
}

/** What a window has if nothing else is said. */
export function defaultTrigger(kind: TimeKind): Trigger {
  const hints: TriggerHints = { restsWhileUnshown: true, onGrow() {}, pace: 'never', firesAtEnd: true };
  return withHints(windowEndTrigger(kind), hints);
}

function windowEndTrigger(kind: TimeKind): Trigger {
  return {
    name: kind + 'TimeTrigger',
    onElement: (_value, _timestamp, window, context) =>
      awaitEnd(kind, window, context) ? 'continue' : 'fire',
    [timerHook(kind)]: (time: number, window: TimeWindow) => (time === window.end - 1 ? 'fire' : 'continue'),
    onMerge() {},
  };
}

/** A processing-time window is dropped at its end, so no trigger sees it afterwards. */
export function hasEnded(kind: TimeKind, window: TimeWindow, context: TriggerContext<unknown>): boolean {
  return kind === 'event' && window.end - 1 <= context.watermark;
}

/** Sets a timer for the window's end. False if the watermark has passed that already. */
export function awaitEnd(kind: TimeKind, window: TimeWindow, context: TriggerContext<unknown>): boolean {
  if (hasEnded(kind, window, context)) return false;
  context.setTimer(kind, window.end - 1);
  return true;
}
