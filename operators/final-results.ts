import type { MonoTypeOperatorFunction } from 'rxjs';
import { checkOptions } from '../src/model/checks';
import type { Timed } from '../src/model/notifications';
import { FinalResults } from '../src/roll-up/final-results';
import { drive } from './bridge/drive';
import type { StatefulOptions } from './bridge/options';

/**
 * Holds each result of the stage before it until nothing can change it, and emits it once. It is for sinks that append,
 * and for the joins and the operators by key. The watermark is held back with the results.
 *
 * ```text
 * in   [0,10) = 1   W9   [0,10) = 2 late   W14                 after allowedLateness(5)
 * out               W4                     [0,10) = 2 late   W9
 * ```
 *
 * @example
 * usage$.pipe(keyedWindow((use) => use.customer, tumbling('1h')), allowedLateness('1d'), finalResults(), values());
 */
export function finalResults<T>(options: StatefulOptions = {}): MonoTypeOperatorFunction<Timed<T>> {
  checkOptions(options, ['id', 'scheduler']);
  return (source) => drive([source], (context) => new FinalResults(context), options);
}
