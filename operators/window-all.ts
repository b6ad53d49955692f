import type { OperatorFunction } from 'rxjs';
import type { Assigner } from '../src/window/assigner';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import type { StatefulOptions } from './bridge/options';
import { keyedWindow } from './keyed-window';

/**
 * Starts a window stage over the whole stream. Its results have the key `undefined`.
 *
 * ```text
 * in   a@1  b@12  c@4  W9
 * out                  [0,10) = [a, c]   W9
 * ```
 *
 * @example
 * clicks$.pipe(windowAll(tumbling('1s', { time: 'processing' })), values());
 */
export function windowAll<T>(
  assigner: Assigner<NoInfer<T>>,
  options?: StatefulOptions,
): OperatorFunction<T | Timed<T>, Timed<WindowResult<undefined, T[]>>> {
  return keyedWindow<T, undefined>(() => undefined, assigner, options);
}
