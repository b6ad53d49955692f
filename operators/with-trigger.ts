import { enableRollUps } from '../src/roll-up/enable';
import { checkTrigger, type Trigger } from '../src/triggers/trigger';
import { triggered } from '../src/window/triggered';
import {
  setting,
  type ElementOf,
  type ElementsResult,
  type InferredSetting,
  type Setting,
} from './bridge/stage';

/**
 * Replaces the stage's default trigger, and with it the firing at the window's end.
 *
 * ```text
 * in   a@1  b@2                      c@3  W9      withTrigger(countTrigger(2))
 * out       [0,10) = [a, b] early         W9
 * ```
 *
 * @example
 * withTrigger(afterWatermark({ early: timeoutTrigger('1s') }));
 */
export function withTrigger<R extends ElementsResult>(trigger: Trigger<NoInfer<ElementOf<R>>>): Setting<R>;
export function withTrigger<R extends ElementsResult>(
  trigger: Trigger<NoInfer<ElementOf<R>>>,
): InferredSetting<R>;
export function withTrigger<R extends ElementsResult>(trigger: Trigger<NoInfer<ElementOf<R>>>): Setting<R> {
  checkTrigger(trigger, 'trigger');
  enableRollUps();
  return setting('withTrigger', () => ({ trigger, engine: triggered }));
}
