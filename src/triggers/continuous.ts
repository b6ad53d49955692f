import { floorTo, toMillis, type Duration } from '../model/duration';
import type { TimeKind, TimeWindow } from '../model/window';
import { countTrigger } from './count';
import { hintsOf, withHints } from './hints';
import { earliestOf } from './merging';
import type { TimerPace } from './pace';
import type { Trigger, TriggerContext, TriggerResult } from './trigger';
import { awaitEnd } from './window-end';

/** How many firings a window may owe after one jump in time. Each would repeat the same result. */
const MAX_FIRINGS_OWED = { event: 1_000_000, processing: 1000 };

/**
 * The time of the next firing. It is boxed for one firing after too long a jump: a window that this firing
 * empties, as under `purging`, owes no more.
 */
type Plan = number | { afterJump: number };

/**
 * Fires whenever the watermark reaches a multiple of `interval`, and at the window's end. A watermark that would
 * make one window repeat its result over a million times is an error.
 */
export function continuousEventTimeTrigger(interval: Duration): Trigger {
  return continuousTrigger('event', toMillis(interval, 'interval', 1));
}

/**
 * Fires whenever the clock passes a multiple of `interval`, and at the window's end. If the clock jumps over more
 * than 1,000 intervals, as after a sleep, it fires once for them all.
 */
export function continuousProcessingTimeTrigger(interval: Duration): Trigger {
  return continuousTrigger('processing', toMillis(interval, 'interval', 1));
}

function continuousTrigger(kind: TimeKind, interval: number): Trigger {
  const notPastEnd = (time: number, window: TimeWindow, context: TriggerContext<Plan>) =>
    kind === context.time ? Math.min(time, window.end - 1) : time;

  function plan(time: number, window: TimeWindow, context: TriggerContext<Plan>): void {
    context.state = notPastEnd(time, window, context);
    context.setTimer(kind, context.state);
  }

  const dueAfterElement = (time: number) => floorTo(time, interval) + interval;

  /** The firings that an empty window owes, and too many of the clock's, are skipped. */
  function dueAfterFiring(due: number, reached: number, isEmpty: boolean): number {
    const skips = isEmpty || (kind === 'processing' && owesTooMany(due, reached));
    return (skips ? floorTo(reached, interval, due) : due) + interval;
  }

  const owesTooMany = (due: number, reached: number) => (reached - due) / interval > MAX_FIRINGS_OWED[kind];

  function planAfter(time: number, window: TimeWindow, context: TriggerContext<Plan>): void {
    const reached = kind === 'event' ? context.watermark : context.now() - 1;
    const owedThrough = notPastEnd(reached, window, context);
    // At the end of the stream a window fires once, and no new timer runs.
    const isTooFar = kind === 'event' && reached < Infinity && owesTooMany(time, owedThrough);

    if (context.isEmpty || !isTooFar) {
      plan(dueAfterFiring(time, owedThrough, context.isEmpty), window, context);
    } else if (typeof context.state === 'number') {
      plan(time + interval, window, context);
      context.state = { afterJump: time + interval };
    } else {
      throw new RangeError(
        `Over ${MAX_FIRINGS_OWED.event} firings of continuousEventTimeTrigger for one window, as the watermark ` +
          `jumps from ${time} to ${reached}: check the timestamps' unit, or use a longer interval or purging()`,
      );
    }
  }

  const onTimer =
    (timerKind: TimeKind) =>
    (time: number, window: TimeWindow, context: TriggerContext<Plan>): TriggerResult => {
      if (timerKind === context.time && time === window.end - 1) return 'fire';
      if (timerKind !== kind || context.state === undefined || time !== timeOf(context.state))
        return 'continue';
      planAfter(time, window, context);
      return 'fire';
    };

  const trigger: Trigger<unknown, Plan> = {
    name: `continuousTrigger(${kind}, ${interval})`,
    onElement(_value, timestamp, window, context) {
      if (!awaitEnd(context.time, window, context)) return 'fire';
      if (context.state === undefined) {
        plan(dueAfterElement(kind === 'event' ? timestamp : context.now()), window, context);
      }
      return 'continue';
    },
    onEventTime: onTimer('event'),
    onProcessingTime: onTimer('processing'),
    onMerge(plans, window, context) {
      if (plans.length) plan(earliestOf(plans.map(timeOf)), window, context);
    },
  };
  const pace: TimerPace = {
    by: kind,
    dueAfterElement,
    dueAfterFiring,
    longestWindow: kind === 'event' ? interval * MAX_FIRINGS_OWED.event : Infinity,
    resume(due, window, context) {
      awaitEnd(context.time, window, context);
      plan(due, window, context as TriggerContext<Plan>);
    },
    progressIn: (state) => (state === undefined ? state : timeOf(state as Plan)),
  };
  return withHints(trigger, { restsWhileUnshown: true, pace, latePace: hintsOf(countTrigger(1)).pace });
}

function timeOf(plan: Plan): number {
  return typeof plan === 'number' ? plan : plan.afterJump;
}
