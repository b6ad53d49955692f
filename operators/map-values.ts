import type { OperatorFunction } from 'rxjs';
import { checkFunction } from '../src/checks';
import { checkTimed, stamped, type Timed } from '../src/notifications';
import { drive } from './driver';

/**
 * `map` for a timed stream: changes each element's value, and keeps its timestamp and the signals.
 *
 * ```text
 * in   2@1  W5  3@7                     mapValues((n) => n * 10)
 * out  20@1 W5  30@7
 * ```
 *
 * @example
 * mapValues(({ key, value }) => ({ page: key, views: value }));
 */
export function mapValues<T, R>(
  project: (value: T, timestamp: number) => R,
): OperatorFunction<Timed<T>, Timed<R>> {
  checkFunction(project, 'project');
  return (source) =>
    drive<Timed<T>, Timed<R>>(source, (host) => ({
      next(input) {
        checkTimed(input, 'mapValues');
        host.emit(
          input.kind === 'element' ? stamped(project(input.value, input.timestamp), input.timestamp) : input,
        );
      },
    }));
}
