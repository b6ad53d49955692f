import type { MonoTypeOperatorFunction, OperatorFunction } from 'rxjs';
import { isUnseenWithdrawal, passingLineage, takesBack } from '../src/core/revisions';
import { checkFunction } from '../src/model/checks';
import { isPlainObject } from '../src/model/keys';
import type { Revision } from '../src/model/lineage';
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
    ...passingLineage(output),
    element(_port, value, timestamp, lineage) {
      if (isUnseenWithdrawal(output, lineage)) output.revise(lineage);
      else if (predicate(value as T, timestamp)) output.element(value, timestamp, lineage);
      else if (
        takesBack(output, lineage) &&
        !isForItsTiming(value, lineage, (other) => predicate(other as T, timestamp))
      )
        output.revise(lineage);
    },
  }));
}

/**
 * A filter on `timing` or `firing` picks among a window's results, so one that it rejects takes back no other. An early
 * result of a longer session does, since the one on time that follows will not name the shorter sessions again.
 */
function isForItsTiming(
  rejected: unknown,
  { replaces }: Revision,
  passes: (value: unknown) => boolean,
): boolean {
  if (!isPlainObject(rejected) || !('timing' in rejected || 'firing' in rejected)) return false;
  if (replaces.length && rejected.timing === 'early') return false;
  return ['onTime', 'early', 'late'].some((timing) => passes({ ...rejected, timing, firing: 0 }));
}
