import { toMillis, type Duration } from '../model/duration';
import { withHints } from './hints';
import { earliestOf } from './merging';
import type { TimerPace } from './pace';
import type { Trigger, TriggerContext } from './trigger';

/** Fires `wait` by the clock after the first element that no result has shown. */
export function timeoutTrigger(wait: Duration): Trigger {
  const millis = toMillis(wait, 'wait', 1);
  const pace: TimerPace = {
    by: 'processing',
    // A processing timer runs once the clock is past its time.
    dueAfterElement: (now) => now + millis - 1,
    resume: (due, _window, context) => waitUntil(due, context as TriggerContext<number>),
    progressIn: (due) => due as number | undefined,
  };
  const trigger: Trigger<unknown, number> = {
    name: `timeoutTrigger(${millis})`,
    onElement(_value, _timestamp, _window, context) {
      if (context.state === undefined) waitUntil(pace.dueAfterElement(context.now()), context);
      return 'continue';
    },
    onProcessingTime: (time, _window, context) =>
      time === context.state ? stopAndFire(context) : 'continue',
    onFlush: (_keep, _window, context) => stopAndFire(context),
    onMerge(times, _window, context) {
      if (times.length) waitUntil(earliestOf(times), context);
    },
  };
  return withHints(trigger, { restsWhileUnshown: true, onGrow() {}, pace, latePace: pace });
}

function waitUntil(time: number, context: TriggerContext<number>): void {
  context.state = time;
  context.setTimer('processing', time);
}

function stopAndFire(context: TriggerContext<number>): 'fire' {
  if (context.state !== undefined) context.deleteTimer('processing', context.state);
  context.state = undefined;
  return 'fire';
}
