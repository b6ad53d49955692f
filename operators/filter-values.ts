import type { MonoTypeOperatorFunction, OperatorFunction } from 'rxjs';
import { checkFunction } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import { perElement } from './bridge/per-element';

/**
 * `filter` for a timed stream: keeps the elements whose value passes, and all signals.
 *
 * ```text
 * in   2@1  W5  3@7                     filterValues((n) => n > 2)
 * out       W5  3@7
 * ```
 *
 * @example
 * filterValues((result) => result.timing === 'onTime');
 */
export function filterValues<T, S extends T>(
  predicate: (value: T, timestamp: number) => value is S,
): OperatorFunction<Timed<T>, Timed<S>>;
export function filterValues<T>(
  predicate: (value: T, timestamp: number) => boolean,
): MonoTypeOperatorFunction<Timed<T>>;
export function filterValues<T>(
  predicate: (value: T, timestamp: number) => boolean,
): MonoTypeOperatorFunction<Timed<T>> {
  checkFunction(predicate, 'predicate');
  return perElement('filterValues', (output) => ({
    element(_port, value, timestamp) {
      if (predicate(value as T, timestamp)) output.element(value, timestamp);
    },
  }));
}
