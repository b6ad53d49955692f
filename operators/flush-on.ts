import { from, type ObservableInput, type OperatorFunction } from 'rxjs';
import type { Output } from '../src/core/operator';
import { passingLineage } from '../src/core/revisions';
import { flushSignal, type Flush } from '../src/model/notifications';
import { checkOptions } from '../src/model/checks';
import { enableRollUps } from '../src/roll-up/enable';
import { drive } from './bridge/drive';

/**
 * Sends a flush down the stream, synchronously, whenever `notifier` emits. Put it before the window stage.
 * Each window with elements that no result has included then fires, and is emptied unless `keep` is set.
 *
 * ```text
 * in        a     b
 * notifier           x
 * out       a     b  flush
 * ```
 *
 * @example
 * events$.pipe(flushOn(pageHidden()), windowAll(batch({ size: 20, wait: '5s' })));
 */
export function flushOn<T>(
  notifier: ObservableInput<unknown>,
  options: { keep?: boolean } = {},
): OperatorFunction<T, T | Flush> {
  checkOptions(options, ['keep']);
  const { keep = false } = options;
  if (keep) enableRollUps();
  const notifier$ = from(notifier);
  return (source) =>
    drive([source], (context) => {
      const { output } = context;
      if (dropsFlushes(output))
        throw new TypeError('flushOn fires no window here: put it before keyedWindow or windowAll');
      const sendFlush = () => output.flush(flushSignal(keep));
      return {
        ...passingLineage(output),
        start() {
          const subscription = notifier$.subscribe({
            next: () => context.step(sendFlush),
            error: (error) => context.step(() => context.fail(error)),
          });
          context.add(() => subscription.unsubscribe());
        },
        element: (_port, value, timestamp, lineage) => output.element(value, timestamp, lineage),
        plain: (_port, value) => output.plain(value),
        watermark: (_port, time, settledThrough) => output.watermark(time, settledThrough),
      };
    });
}

/** Whether a flush is sure to be dropped before any operator has acted on it. */
function dropsFlushes({ next }: Output): boolean {
  return !!next && (next.operator.dropsSignals || (!next.operator.flush && dropsFlushes(next.output)));
}
