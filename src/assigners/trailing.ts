import type { Slicing } from '../window/extension';
import { TrailingSlices, trailingWindow } from '../window/strategies/trailing';
import { toMillis, type Duration } from '../model/duration';
import type { Trigger } from '../triggers/trigger';
import { timeOf, type Assigner, type AssignerOptions } from './assigner';

const onArrival: Trigger = { name: 'onArrival', onElement: () => 'fire' };

/**
 * For each distinct timestamp `t` of a key, the window `(t - size, t]`. In processing time it fires on arrival.
 *
 * @example trailing('1s') // with countOf(): the clicks within a second of each click
 */
export function trailing(size: Duration, options: AssignerOptions = {}): Assigner {
  const length = toMillis(size, 'size', 1);
  const time = timeOf(options);
  const slicing: Slicing = { open: (engine) => new TrailingSlices(engine, length) };
  return {
    name: `trailing(${length})`,
    time,
    defaultTrigger: time === 'processing' ? onArrival : undefined,
    assignWindows: Object.assign((_: unknown, timestamp: number) => [trailingWindow(timestamp, length)], {
      slicing,
    }),
  };
}
