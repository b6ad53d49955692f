import { from, type ObservableInput, type OperatorFunction } from 'rxjs';
import { checkOptions } from '../src/model/checks';
import { flush, type Flush } from '../src/model/notifications';
import { drive } from './runtime/driver';

/**
 * Sends a flush down the stream, synchronously, whenever `notifier` emits. Put it before the window stage.
 * Each window with unshown elements then fires, and is emptied unless `keep` is set.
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
  checkOptions(options);
  const notifier$ = from(notifier);
  return (source) =>
    drive<T | Flush, T | Flush>(source, (driver) => ({
      start: () =>
        driver.add(
          notifier$.subscribe({
            next: () => driver.next(flush(options)),
            error: (error) => driver.error(error),
          }),
        ),
      next: (input) => driver.emit(input),
    }));
}
