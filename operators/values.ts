import type { OperatorFunction } from 'rxjs';
import { refuseUnstamped, type Timed } from '../src/model/notifications';
import { drive } from './bridge/drive';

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
    drive([source], ({ output }) => ({
      dropsSignals: true,
      element: (_port, value) => output.plain(value),
      plain: (_port, value) => refuseUnstamped(value, 'values'),
      watermark() {},
      flush() {},
    }));
}
