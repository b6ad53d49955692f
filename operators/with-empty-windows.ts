import type { OperatorFunction } from 'rxjs';
import { check, checkOptions } from '../src/model/checks';
import { EmptyWindows } from '../src/window/empty-windows';
import type { CreateExtension } from '../src/window/extension';
import { shapeOf } from '../src/window/shape';
import type { Timed } from '../src/model/notifications';
import { toMillis, type Duration } from '../src/model/duration';
import type { MayBeEmpty } from './bridge/may-be-empty';
import { refine, SETTING, withExtension, type ElementsResult } from './bridge/stage';

/** Which keys get empty windows. The one key of `windowAll` is `undefined`. */
export type EmptyWindowsOptions<K> =
  | {
      /** These keys, seen or not. */
      keys: Iterable<K>;
      /** Begin when subscribed to, or in event time at the first watermark, and not at the first element. */
      fromStart?: boolean;
      keepKeysFor?: undefined;
    }
  | {
      /** Each key seen, in the windows that start up to this long after its last element. */
      keepKeysFor: Duration;
      keys?: undefined;
      fromStart?: undefined;
    };

/**
 * Emits windows without elements too, with the function's empty result: for charts, and for alerts on silence.
 * It is for tumbling, sliding, cumulating and calendar windows, from the first that held an element
 * up to the watermark.
 *
 * ```text
 * in   x:a@1  W19                                 withEmptyWindows({ keys: ['x'] })
 * out         x [0,10) = [a]   x [10,20) = []   W19
 * ```
 *
 * @example
 * withEmptyWindows({ keepKeysFor: '1h' });
 */
export function withEmptyWindows<R extends ElementsResult>(
  options: EmptyWindowsOptions<NoInfer<R['key']>>,
): OperatorFunction<Timed<R>, Timed<R & MayBeEmpty>> {
  checkOptions(options, ['keys', 'keepKeysFor', 'fromStart']);
  const { keys, keepKeysFor, fromStart = false } = options;
  check(
    !keys !== (keepKeysFor === undefined),
    'The options of withEmptyWindows',
    'either keys or keepKeysFor',
    options,
  );
  check(!keys || (typeof keys === 'object' && Symbol.iterator in keys), 'keys', 'a list of keys', keys);
  check(keys || !fromStart, 'keys', 'given with fromStart', keys);
  const listed = keys && [...keys];
  const keepFor = keys ? Infinity : toMillis(keepKeysFor!, 'keepKeysFor', 1);
  return refine('withEmptyWindows', SETTING, (stage) => {
    const windowAfter = shapeOf(stage.assigner)?.windowAfter;
    check(
      windowAfter,
      'The window before withEmptyWindows',
      'tumbling, sliding, cumulating or calendar',
      stage.assigner.name,
    );
    const settings = { windowAfter, listed, keepFor, fromStart };
    const extension: CreateExtension = (running) => new EmptyWindows(running, settings);
    return { ...withExtension(stage, extension), emptyWindows: { settings, extension } };
  });
}
