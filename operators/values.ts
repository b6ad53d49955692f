import type { OperatorFunction } from 'rxjs';
import { checkTimed, type Timed } from '../src/model/notifications';
import { drive } from './runtime/driver';

/**
 * Leaves the timed world: emits each element's value, and drops timestamps and signals.
 *
 * ```text
 * in   a@1  W5  b@7
 * out  a        b
 * ```
 *
 * @example
 * results$.pipe(values()).subscribe(({ key, window, value }) => render(key, window, value));
 */
export function values<T>(): OperatorFunction<Timed<T>, T> {
  return (source) =>
    drive<Timed<T>, T>(source, (host) => ({
      next(input) {
        checkTimed(input, 'values');
        if (input.kind === 'element') host.emit(input.value);
      },
      element: (value) => host.emit(value as T),
      demand: () => Infinity,
    }));
}
