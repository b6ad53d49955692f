import type { OperatorFunction } from 'rxjs';
import { checkFunction } from '../src/model/checks';
import { processExtension, type WindowContext } from '../src/window/process';
import type { Timed } from '../src/model/notifications';
import type { WindowResult } from '../src/model/window';
import { FULL_FUNCTION, refine, withExtension } from './bridge/stage';

/**
 * Turns each result into any number of outputs, with state for the window and for the key. It ends the stage.
 *
 * ```text
 * in   a@1  b@4  W9                     processWindow(({ value }) => value)
 * out            a@9  b@9  W9
 * ```
 *
 * @example
 * processWindow(({ key, value }) => (value.length > 100 ? [`${key} is flooding`] : []));
 */
export function processWindow<K, V, Out, WindowState = unknown, KeyState = unknown>(
  process: (result: WindowResult<K, V>, context: WindowContext<WindowState, KeyState>) => Iterable<Out>,
): OperatorFunction<Timed<WindowResult<K, V>>, Timed<Out>> {
  checkFunction(process, 'process');
  const extension = processExtension(process as Parameters<typeof processExtension>[0]);
  return refine('processWindow', FULL_FUNCTION, (stage) => withExtension(stage, extension));
}
