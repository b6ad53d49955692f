import { toCallback, type Sink } from '../src/model/sink';
import type { LateElement } from '../src/model/window';
import {
  setting,
  type ElementOf,
  type ElementsResult,
  type InferredSetting,
  type Setting,
} from './bridge/stage';

/**
 * Hands the elements that come too late for any window to `sink`, so that they are neither dropped nor an error.
 *
 * ```text
 * in    a@1  W9                  b@2
 * out        [0,10) = [a]   W9
 * sink                           b@2
 * ```
 *
 * @example
 * lateSideOutput(({ key, timestamp }) => console.warn('late', key, timestamp));
 */
export function lateSideOutput<R extends ElementsResult>(
  sink: Sink<NoInfer<LateElement<R['key'], ElementOf<R>>>>,
): Setting<R>;
export function lateSideOutput<R extends ElementsResult>(
  sink: Sink<NoInfer<LateElement<R['key'], ElementOf<R>>>>,
): InferredSetting<R>;
export function lateSideOutput<R extends ElementsResult>(
  sink: Sink<NoInfer<LateElement<R['key'], ElementOf<R>>>>,
): Setting<R> {
  const onLate = toCallback(sink, 'The sink of lateSideOutput');
  return setting('lateSideOutput', () => ({ onLate }));
}
