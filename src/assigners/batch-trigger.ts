import { withOwned } from '../model/owned';
import { readerOfBatchStates, type BatchState } from '../state/older/batch-triggers';
import { withHints } from '../triggers/hints';
import type { Trigger, TriggerContext, TriggerResult } from '../triggers/trigger';

export interface BatchLimits<T> {
  /** `Infinity` for no limit. */
  readonly size: number;
  readonly maxBytes: number;
  readonly wait: number | undefined;
  /** Only under a limit of bytes. */
  readonly bytesOf: ((value: T) => number) | undefined;
}

type BatchContext = TriggerContext<BatchState>;

/** The limits are no part of it, so that a checkpoint opens under others. */
const NAME = 'batch';

/** Fires and empties a window at the first limit that it meets. */
export function batchTrigger<T>({ size, maxBytes, wait, bytesOf }: BatchLimits<T>): Trigger<T> {
  /** Carries a size from `beforeElement` to `onElement`, since measuring may be costly. */
  let measured: [value: T, bytes: number] | undefined;

  function beforeElement(
    value: T,
    _timestamp: number,
    _window: unknown,
    context: BatchContext,
  ): TriggerResult {
    measured = [value, bytesOf!(value)];
    return (context.state?.bytes ?? 0) + measured[1] > maxBytes ? close(context) : 'continue';
  }

  function onElement(value: T, _timestamp: number, _window: unknown, context: BatchContext): TriggerResult {
    const state = (context.state ??= { count: 0 });
    state.count++;
    if (bytesOf)
      state.bytes = (state.bytes ?? 0) + (measured && measured[0] === value ? measured[1] : bytesOf(value));
    measured = undefined;
    return goOn(state, context);
  }

  function goOn(state: BatchState, context: BatchContext): TriggerResult {
    // Bytes that were never measured may be too many.
    if (state.count >= size || (bytesOf && (state.bytes ?? Infinity) >= maxBytes)) return close(context);
    if (wait && state.due === undefined && context.unshown) {
      state.began ??= context.now();
      // A processing timer runs once the clock is past its time.
      state.due = state.began + wait - 1;
      context.setTimer('processing', state.due);
    }
    return 'continue';
  }

  /** A restored batch goes on under today's limits. One that is over them already goes out as it is. */
  function takeOver(state: BatchState, context: BatchContext): TriggerResult {
    const { began, due } = (context.state = state);
    if (due !== began! + wait! - 1) stopWaiting(context, wait && began);
    if (!bytesOf) state.bytes = undefined;
    return goOn(state, context);
  }

  const trigger: Trigger<T, BatchState> = {
    name: NAME,
    beforeElement: bytesOf && beforeElement,
    onElement,
    onProcessingTime: (_time, _window, context) => close(context),
    onFlush(keep, _window, context) {
      if (!keep) return close(context);
      stopWaiting(context);
      return 'fire';
    },
  };
  return withHints(withOwned(trigger, 1), {
    purges: true,
    takeOverFrom(name) {
      const read = name === NAME ? (saved: unknown) => saved as BatchState : readerOfBatchStates(name);
      return (
        read &&
        ((context) =>
          context.state
            ? takeOver(read(context.state, context.unshown), context as BatchContext)
            : 'continue')
      );
    },
  });
}

/** With `began`, the next wait counts from then. */
function stopWaiting(context: BatchContext, began?: number): void {
  const { state } = context;
  if (state?.due === undefined) return;
  context.deleteTimer('processing', state.due);
  state.due = undefined;
  state.began = began;
}

function close(context: BatchContext): 'fireAndPurge' {
  stopWaiting(context);
  context.state = undefined;
  return 'fireAndPurge';
}
