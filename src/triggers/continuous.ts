import { floorTo, toMillis, type Duration } from '../model/duration';
import type { TimeKind, TimeWindow } from '../model/window';
import type { Trigger, TriggerContext, TriggerResult } from './trigger';
import { awaitEnd } from './window-end';

/** Fires whenever the watermark reaches a multiple of `interval`, and at the window's end. */
export function continuousEventTimeTrigger(interval: Duration): Trigger {
  return continuousTrigger('event', toMillis(interval, 'interval', 1));
}

/** Fires whenever the clock passes a multiple of `interval`, and at the window's end. */
export function continuousProcessingTimeTrigger(interval: Duration): Trigger {
  return continuousTrigger('processing', toMillis(interval, 'interval', 1));
}

/** The state is the time of the next firing. */
function continuousTrigger(kind: TimeKind, interval: number): Trigger<unknown, number> {
  function plan(time: number, window: TimeWindow, context: TriggerContext<number>): void {
    context.state = kind === context.time ? Math.min(time, window.end - 1) : time;
    context.setTimer(kind, context.state);
  }

  const onTimer =
    (timerKind: TimeKind) =>
    (time: number, window: TimeWindow, context: TriggerContext<number>): TriggerResult => {
      if (timerKind === context.time && time === window.end - 1) return 'fire';
      if (timerKind !== kind || time !== context.state) return 'continue';
      // An empty window shows nothing, so it can skip a jump in time in one step.
      const reached = kind === 'event' ? context.watermark : context.now() - 1;
      plan((context.isEmpty ? floorTo(reached, interval, time) : time) + interval, window, context);
      return 'fire';
    };

  return {
    name: `continuousTrigger(${kind}, ${interval})`,
    onElement(_value, timestamp, window, context) {
      if (!awaitEnd(context.time, window, context)) return 'fire';
      if (context.state === undefined) {
        plan(floorTo(kind === 'event' ? timestamp : context.now(), interval) + interval, window, context);
      }
      return 'continue';
    },
    onEventTime: onTimer('event'),
    onProcessingTime: onTimer('processing'),
    onMerge(times, window, context) {
      if (times.length)
        plan(
          times.reduce((a, b) => Math.min(a, b)),
          window,
          context,
        );
    },
  };
}
