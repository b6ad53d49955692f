import type { OperatorFunction } from 'rxjs';
import type { Timed } from '../src/model/notifications';
import { perElement } from './bridge/per-element';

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
  return perElement('values', (output) => ({
    dropsSignals: true,
    element: (_port, value) => output.plain(value),
    watermark() {},
    flush() {},
  }));
}
