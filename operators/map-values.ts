import type { OperatorFunction } from 'rxjs';
import { isUnseenWithdrawal, passingLineage } from '../src/core/revisions';
import { checkFunction } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import { perElement } from './bridge/per-element';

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
  return perElement('mapValues', (output) => ({
    ...passingLineage(output),
    element(_port, value, timestamp, lineage) {
      if (isUnseenWithdrawal(output, lineage)) output.revise(lineage);
      else output.element(project(value as T, timestamp), timestamp, lineage);
    },
  }));
}
