import { check } from '../src/model/checks';
import type { Evictor } from '../src/evictors/evictor';
import { generalPath } from '../src/window/general-path';
import {
  setting,
  type ElementOf,
  type ElementsResult,
  type InferredSetting,
  type Setting,
} from './bridge/stage';

/**
 * Removes elements from a window each time it fires. The stage then keeps elements, even with an incremental function.
 *
 * ```text
 * in   a@1  b@2  c@3  W9                        withEvictor(countEvictor(2))
 * out                 [0,10) = [b, c]   W9
 * ```
 *
 * @example
 * withEvictor(timeEvictor('10s'));
 */
export function withEvictor<R extends ElementsResult>(evictor: Evictor<NoInfer<ElementOf<R>>>): Setting<R>;
export function withEvictor<R extends ElementsResult>(
  evictor: Evictor<NoInfer<ElementOf<R>>>,
): InferredSetting<R>;
export function withEvictor<R extends ElementsResult>(evictor: Evictor<NoInfer<ElementOf<R>>>): Setting<R> {
  const hook = evictor?.evictBefore ?? evictor?.evictAfter;
  check(typeof hook === 'function', 'evictor', 'an object with evictBefore or evictAfter', evictor);
  return setting('withEvictor', () => ({ evictor: evictor as Evictor, engine: generalPath }));
}
