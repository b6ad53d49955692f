import { from, type Observable, type ObservableInput } from 'rxjs';
import { check, checkOptions } from '../src/model/checks';
import { refuseUnstamped, type Timed } from '../src/model/notifications';
import type { Context, Operator } from '../src/core/operator';
import { LeastWatermark } from '../src/time/least-watermark';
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
  const settings = { count: inputs.length, idleAfter: idleAfterOf(options), sharesIdleAfter: false };
  const sources = inputs.map((input) => from(input));
  return drive(sources, (context) => new LeastWatermark(passOn(context), settings, context), options);
}

function passOn({ output }: Context): Operator {
  return {
    element: (_port, value, timestamp) => output.element(value, timestamp),
    vet: (_port, value, timestamp, preview) => timestamp === undefined || preview(value, timestamp),
    plain: (_port, value) => refuseUnstamped(value, 'mergeTimed'),
    watermark: (_port, time) => output.watermark(time),
  };
}
