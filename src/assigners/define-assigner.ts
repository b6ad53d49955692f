import { checkFunction, checkOneOf } from '../model/checks';
import { enableRollUps } from '../roll-up/enable';
import type { Assigner, AssignerDefinition } from '../window/assigner';
import { onGeneralPath } from '../window/general-path';

/**
 * A kind of window of your own. It brings the code that such windows need, which other bundles are then spared.
 *
 * @example defineAssigner({ assignWindows: (_, time) => [{ start: time, end: time + 1000 }] })
 */
export function defineAssigner<T = unknown>(definition: AssignerDefinition<T>): Assigner<T> {
  checkFunction(definition?.assignWindows, 'assignWindows');
  // Each is read by name, since an instance of a class does not have them all as its own.
  const { assignWindows, time, merges, defaultTrigger, defaultEvictor, name } = definition;
  checkOneOf(time ?? 'event', 'time', ['event', 'processing', 'none']);
  if (defaultTrigger) enableRollUps();
  const bound = Object.assign(assignWindows.bind(definition), assignWindows);
  return onGeneralPath({
    ...definition,
    assignWindows: bound,
    time,
    merges,
    defaultTrigger,
    defaultEvictor,
    name,
  });
}
