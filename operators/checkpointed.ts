import { asyncScheduler, from, NEVER, Observable, type ObservableInput, type OperatorFunction } from 'rxjs';
import type { CheckpointStore, SourcePosition } from '../src/state/store';
import { check, checkFunction, checkOptions } from '../src/model/checks';
import type { StreamSignal } from '../src/model/notifications';
import { toCallback, type Sink } from '../src/model/sink';
import { toMillis, type Duration } from '../src/model/duration';
import type { ClockOptions } from './runtime/driver';
import { Section } from './runtime/section';

/** Options of {@link checkpointed}. */
export interface CheckpointOptions<T> extends ClockOptions {
  store: CheckpointStore;
  /** Save at most this long after a change. */
  every?: Duration;
  /** Save whenever this emits. */
  on?: ObservableInput<unknown>;
  /** Where an input is in its source; `index` counts from 0. Replayed input, up to the saved position, is skipped. */
  positionOf?: (input: Exclude<T, StreamSignal>, index: number) => SourcePosition;
  /** Takes the errors of failed saves, and the stream goes on. Without it, a failed save ends the stream. */
  onError?: Sink<unknown>;
}

/**
 * Saves the state of this package's operators inside `section`, and restores it on subscribe.
 * It also saves on completion, and completes once that save is done.
 *
 * ```text
 * first run   a@1  (save, stop)
 * second run                     b@2  W9
 * out                                 [0,10) = [a, b]   W9
 * ```
 *
 * @example
 * checkpointed((clicks$) => clicks$.pipe(windowAll(session('30m', { time: 'processing' }))), { store, every: '5s' });
 */
export function checkpointed<T, R>(
  section: (source: Observable<T>) => Observable<R>,
  options: NoInfer<CheckpointOptions<T>>,
): OperatorFunction<T, R> {
  checkOptions(options);
  const { store, every, on = NEVER, positionOf, onError, scheduler = asyncScheduler } = options;
  checkFunction(section, 'section');
  const isStore = typeof store?.load === 'function' && typeof store.save === 'function';
  check(isStore, 'store', 'an object with load and save, such as memoryStore()', store);
  const settings = {
    store,
    scheduler,
    positionOf: positionOf as (input: unknown, index: number) => SourcePosition,
    every: every === undefined ? Infinity : toMillis(every, 'every', 1),
    on: from(on),
    onError: onError && toCallback(onError, 'onError'),
  };
  return (source) => new Observable((output) => new Section<T, R>(settings, output).start(source, section));
}
