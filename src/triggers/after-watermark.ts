import { checkOptions } from '../model/checks';
import { withOwned } from '../model/owned';
import type { TimeKind, TimeWindow } from '../model/window';
import { countTrigger } from './count';
import { hintsOf, withHints } from './hints';
import { neverTrigger } from './never';
import type { Pace } from './pace';
import { OWNED_IN_PARTS, type PartsState, type WholeContext } from './part-context';
import { askAll, either, hooksOfAll, toParts, type Part } from './parts';
import { nameOf } from '../model/name';
import { checkTrigger, fires, type Trigger, type TriggerContext, type TriggerResult } from './trigger';
import { awaitEnd, hasEnded } from './window-end';

/** Its place among the parts. */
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
  const parts = toParts<T>([early, late, deadlines]);
  const [earlyPart, latePart, deadlinesPart] = parts;

  function beforeElement(value: T, timestamp: number, window: TimeWindow, context: WholeContext) {
    const part = hasEnded(context.time, window, context) ? latePart : earlyPart;
    return part.beforeElement(value, timestamp, window, context);
  }

  function onElement(value: T, timestamp: number, window: TimeWindow, context: WholeContext) {
    const isLate = hasEnded(context.time, window, context);
    const result = (isLate ? latePart : earlyPart).onElement(value, timestamp, window, context);
    // A late session that has grown past the watermark is early again.
    if (!isLate && latePart.stateIn(context.state) !== undefined) latePart.restart(window, context);
    if (!isLate || !fires(result)) deadlinesPart.onElement(value, timestamp, window, context);
    return result;
  }

  function onTimer(kind: TimeKind, time: number, window: TimeWindow, context: WholeContext) {
    const result = askAll(parts, (part) => part.onTimer(kind, time, window, context));
    if (kind !== context.time || time !== window.end - 1) return result;
    earlyPart.restart(window, context);
    // A window from a fast path has this timer and no state.
    return either('fire', result);
  }

  const trigger: Trigger<T, PartsState> = {
    ...hooksOfAll(parts),
    name: `afterWatermark(${nameOf(early)}, ${nameOf(late)})`,
    beforeElement: early.beforeElement || late.beforeElement ? beforeElement : undefined,
    onElement,
    onEventTime: (time, window, context) => onTimer('event', time, window, context),
    onProcessingTime: (time, window, context) => onTimer('processing', time, window, context),
    onInherit(count, window, context) {
      (hasEnded(context.time, window, context) ? latePart : earlyPart).onInherit(count, window, context);
    },
    onFlush(keep, window, context) {
      const answer = askAll(parts, (part) => part.onFlush(keep, window, context));
      return either('fire', answer);
    },
  };

  function paceOfWhole(own: Pace | 'never' | undefined, part: Part<T>): typeof own {
    if (typeof own !== 'object') return own;
    return {
      ...own,
      resume(progress, window, context) {
        part.resume(own, progress, window, context as WholeContext);
        deadlinesPart.onElement(undefined as T, NaN, window, context as WholeContext);
      },
      progressIn: (state) => own.progressIn(part.stateIn(state as PartsState | undefined)),
    };
  }

  const { restsWhileUnshown, pace, onGrow } = hintsOf(early);
  return withHints(withOwned(trigger, OWNED_IN_PARTS), {
    restsWhileUnshown,
    pace: paceOfWhole(pace, earlyPart),
    latePace: paceOfWhole(hintsOf(late).latePace, latePart),
    firesAtEnd: true,
    onGrow: onGrow && moveDeadline,
  });
}

function moveDeadline(state: PartsState | undefined, last: number): void {
  for (const timer of state?.timers ?? []) {
    if (timer[0] === DEADLINES) timer[2] = last;
  }
}
