import type { Shape } from '../window/shape';
import { Trailing, trailingWindow } from '../window/strategies/trailing';
import { toMillis, type Duration } from '../model/duration';
import type { Trigger } from '../triggers/trigger';
import { LOOK_BACK, type Assigner } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';
import { timeOf, type AssignerOptions } from './options';

const onArrival: Trigger = { name: 'onArrival', onElement: () => 'fire' };

/**
 * For each distinct timestamp `t` of a key, the window `(t - size, t]`. In processing time it fires on arrival.
 *
 * @example trailing('1s') // with countOf(): the clicks within a second of each click
 */
export function trailing(size: Duration, options: AssignerOptions = {}): Assigner {
  const length = toMillis(size, 'size', 1);
  const time = timeOf(options);
  const assignWindows = (_: unknown, timestamp: number) => [trailingWindow(timestamp, length)];
  const shape: Shape = {
    trailing: { size: length, assignWindows },
    fastPathFor: (firing) =>
      new Trailing(firing, length, firing.stage.assigner.assignWindows !== assignWindows),
  };
  const defaultTrigger = time === 'processing' ? onArrival : undefined;
  const definition = { name: `trailing(${length})`, time, defaultTrigger, assignWindows, [LOOK_BACK]: shape };
  return onGeneralPath(definition);
}
