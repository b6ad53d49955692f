import { asyncScheduler, from, NEVER, Observable, type ObservableInput, type OperatorFunction } from 'rxjs';
import { checkFunction, checkOneOf, checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import type { StreamSignal } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import type { PositionOf } from '../src/state/cursor';
import type { MismatchPolicy, RestoreReport } from '../src/state/matching';
import type { AnyStore, SourcePosition } from '../src/state/store';
import { checkStore, toStore } from '../src/state/text-store';
import type { ClockOptions } from './bridge/options';
import { currentScope, locate } from './bridge/scope';
import { feedSection } from './checkpoint/section-feed';

/** Options of {@link checkpointed}. */
export interface CheckpointOptions<T> extends ClockOptions {
  store: AnyStore;
  /** Save at most this long after a change. Default 5 seconds. */
  every?: Duration;
  /** Also save whenever this emits. */
  on?: ObservableInput<unknown>;
  /** Where an input is in its source; `index` counts from 0. Replayed input, up to the saved position, is skipped. */
  positionOf?: (input: Exclude<T, StreamSignal>, index: number) => SourcePosition;
  /** Takes the errors of failed saves, and the stream goes on. Without it, a failed save ends the stream. */
  onError?: Sink<unknown>;
  /** At the end of the input, `'finish'` (the default) fires every window. `'pause'` only saves, for a later run. */
  onEnd?: 'finish' | 'pause';
  /** For a checkpoint of another pipeline: `'fail'` (the default), `'keep'` what still fits, or `'discard'` it all. */
  onMismatch?: MismatchPolicy;
  /** Hears at each start which stages were restored, which start empty, and what was dropped. */
  onRestore?: Sink<RestoreReport>;
  /** Default true. With `false`, an unsubscribe drops what has changed since the last save, as a crash does. */
  saveOnUnsubscribe?: boolean;
}

const OPTION_NAMES = [
  'store',
  'every',
  'on',
  'positionOf',
  'onError',
  'onEnd',
  'onMismatch',
  'onRestore',
  'saveOnUnsubscribe',
  'scheduler',
];

/**
 * Saves the state of this package's operators inside `section`, and restores it on subscribe.
 * It saves every 5 seconds, at an unsubscribe, when its source ends or fails, and in a browser's stores when the
 * page is hidden.
 *
 * ```text
 * first run   a@1  (save, stop)
 * second run                     b@2  W9
 * out                                 [0,10) = [a, b]   W9
 * ```
 *
 * @example
 * checkpointed((clicks$) => clicks$.pipe(windowAll(session('30m', { time: 'processing' }))), { store });
 */
export function checkpointed<T, R>(
  section: (source: Observable<T>) => Observable<R>,
  options: NoInfer<CheckpointOptions<T>>,
): OperatorFunction<T, R> {
  checkOptions(options, OPTION_NAMES);
  const { store, every = '5s', on = NEVER, onError, onRestore, saveOnUnsubscribe = true } = options;
  const { onEnd = 'finish', onMismatch = 'fail', scheduler = asyncScheduler } = options;
  const positionOf = options.positionOf as PositionOf | undefined;
  checkFunction(section, 'section');
  checkStore(store);
  checkOneOf(onEnd, 'onEnd', ['finish', 'pause']);
  checkOneOf(onMismatch, 'onMismatch', ['fail', 'keep', 'discard']);
  const settings = {
    build: section,
    positionOf,
    scheduler,
    onEnd,
    onMismatch,
    saveOnUnsubscribe,
    every: toMillis(every, 'every', 1),
    onError: onError && toCallback(onError, 'onError'),
    onRestore: onRestore && toCallback(onRestore, 'onRestore'),
    requests: from(on),
    page: store,
  };
  return (source) => {
    const applied = currentScope();
    return new Observable((output) => {
      const { scope } = locate(output, applied);
      feedSection({ ...settings, store: toStore(store) }, scope, source, output);
    });
  };
}
