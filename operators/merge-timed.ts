import { from, type Observable, type ObservableInput } from 'rxjs';
import { check, checkOptions } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import { Merge } from '../src/time/merge';
import { drive } from './bridge/drive';
import { idleAfterOf, MERGE_OPTIONS, type MergeOptions } from './bridge/join-inputs';

/**
 * Merges timed streams, and passes on the least of their watermarks. An input that has completed holds nothing back.
 *
 * ```text
 * fast  a@20  W19
 * slow             b@3  W2  |
 * out   a@20       b@3  W2  W19
 * ```
 *
 * @example
 * mergeTimed([web$.pipe(eventTime((e) => e.at)), app$.pipe(eventTime((e) => e.at))], { idleAfter: '30s' });
 */
export function mergeTimed<Values extends readonly unknown[]>(
  inputs: readonly [...{ [I in keyof Values]: ObservableInput<Timed<Values[I]>> }],
  options: MergeOptions = {},
): Observable<Timed<Values[number]>> {
  check(Array.isArray(inputs), 'The inputs of mergeTimed', 'an array', typeof inputs);
  checkOptions(options, MERGE_OPTIONS);
  const idleAfter = idleAfterOf(options);
  const sources = inputs.map((input) => from(input));
  return drive(sources, (context) => new Merge(sources.length, idleAfter, context), options);
}
