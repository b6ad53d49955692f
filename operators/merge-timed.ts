import { endWith, from, map, merge, type Observable, type ObservableInput } from 'rxjs';
import { check, checkOptions } from '../src/model/checks';
import { checkTimed, type Timed } from '../src/model/notifications';
import { toMillis, type Duration } from '../src/model/duration';
import { Merge, type Routed } from '../src/time/merge';
import { drive, type ClockOptions } from './runtime/driver';

/** Options of the operators that follow the least of several watermarks. */
export interface MergeOptions extends ClockOptions {
  /** An input that is silent for this long holds nothing back, until it speaks again. */
  idleAfter?: Duration;
}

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
  return merging(options)(inputs, (notification) => (checkTimed(notification, 'mergeTimed'), notification));
}

/** Checks the options, and gives a merge whose elements go through `take`. */
export function merging(options: MergeOptions) {
  checkOptions(options);
  const idleAfter = options.idleAfter === undefined ? Infinity : toMillis(options.idleAfter, 'idleAfter', 1);
  return <Out>(
    inputs: readonly ObservableInput<unknown>[],
    take: (notification: unknown, input: number) => unknown,
  ): Observable<Out> => {
    const routed = inputs.map((input, index) =>
      from(input).pipe(
        map((notification): Routed => [index, notification]),
        endWith<Routed, [Routed]>([index]),
      ),
    );
    return drive<Routed, Out>(
      merge(...routed),
      (host) => new Merge(inputs.length, host, idleAfter, take),
      options,
    );
  };
}
