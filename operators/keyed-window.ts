import type { OperatorFunction } from 'rxjs';
import { checkAssigner, type Assigner } from '../src/assigners/assigner';
import { checkFunction, checkOptions } from '../src/checks';
import type { Stage } from '../src/engine/stage';
import type { Timed } from '../src/notifications';
import type { WindowResult } from '../src/window';
import type { ClockOptions } from './driver';
import { SETTING, stageObservable } from './stage';

/**
 * Starts a window stage: groups elements by key and by the assigner's windows, and emits each window when it fires.
 *
 * ```text
 * in   x:a@1  y:b@4  x:c@12  W9
 * out                        x [0,10) = [a]   y [0,10) = [b]   W9
 * ```
 *
 * @example
 * clicks$.pipe(eventTime((click) => click.at), keyedWindow((click) => click.user, tumbling('1m')), values());
 */
export function keyedWindow<T, K>(
  keyOf: (value: T) => K,
  assigner: Assigner<NoInfer<T>>,
  options: ClockOptions = {},
): OperatorFunction<T | Timed<T>, Timed<WindowResult<K, T[]>>> {
  checkFunction(keyOf, 'keyOf');
  checkAssigner(assigner, 'assigner');
  checkOptions(options);
  const stage = { keyOf, assigner, evictor: assigner.defaultEvictor, extensions: [] } as Stage;
  return (source) => stageObservable({ source, options, stage, operators: [], step: SETTING });
}
