import { Metrics, type WindowMetrics } from '../src/window/metrics';
import { toCallback, type Sink } from '../src/model/sink';
import { setting, withExtension, type AnySetting } from './runtime/stage';

/**
 * Reports the stage's counts to `sink` after each watermark and on completion.
 *
 * ```text
 * in    a@1  b@12  W9
 * sink             { elements: 2, results: 1, openWindows: 1, watermark: 9, ... }
 * ```
 *
 * @example
 * withMetrics(({ late, maxLateness }) => gauge.set({ late, maxLateness }));
 */
export function withMetrics(sink: Sink<WindowMetrics>): AnySetting {
  const report = toCallback(sink, 'The sink of withMetrics');
  return setting('withMetrics', (stage) => withExtension(stage, (engine) => new Metrics(engine, report)));
}
