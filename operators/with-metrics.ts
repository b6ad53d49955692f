import { checkOptions } from '../src/model/checks';
import { toMillis, type Duration } from '../src/model/duration';
import { metricsExtension, type WindowMetrics } from '../src/window/metrics';
import { toCallback, type Sink } from '../src/model/sink';
import { setting, withExtension, type AnySetting, type ElementsResult } from './bridge/stage';

/**
 * Reports the stage's counts to `sink` after each watermark and on completion. With `every` it reports by the clock
 * in place of the watermarks, and so also when the stage is stuck.
 *
 * ```text
 * in    a@1  b@12  W9
 * sink             { elements: 2, results: 1, openWindows: 1, watermark: 9, ... }
 * ```
 *
 * @example
 * withMetrics(({ late, maxLateness }) => gauge.set({ late, maxLateness }));
 */
export function withMetrics(sink: Sink<WindowMetrics>, options: { every?: Duration } = {}): AnySetting {
  checkOptions(options, ['every']);
  const every = options.every === undefined ? undefined : toMillis(options.every, 'every', 1);
  const extension = metricsExtension(toCallback(sink, 'The sink of withMetrics'), every);
  return setting<ElementsResult>('withMetrics', (stage) => withExtension(stage, extension));
}
