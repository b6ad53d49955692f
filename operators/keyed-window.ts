import type { OperatorFunction } from 'rxjs';
import type { Assigner } from '../src/window/assigner';
import { checkFunction, checkOptions } from '../src/model/checks';
import { engineOf } from '../src/window/shape';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import type { StatefulOptions } from './bridge/options';
import { SETTING, stageObservable, type PlannedStage } from './bridge/stage';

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
  options: StatefulOptions = {},
): OperatorFunction<T | Timed<T>, Timed<WindowResult<K, T[]>>> {
  checkFunction(keyOf, 'keyOf');
  const engine = engineOf(assigner, 'assigner');
  checkOptions(options, ['id', 'scheduler']);
  const stage = {
    keyOf,
    assigner,
    engine,
    evictor: assigner.defaultEvictor,
    extensions: [],
  } as PlannedStage;
  return (source) => stageObservable({ source, options, stage, operators: [], step: SETTING });
}
