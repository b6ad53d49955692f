import { check, show } from '../../src/model/checks';
import { isWindowStage } from '../../src/window/open-windows';
import type { WindowOperator } from '../../src/window/window-operator';
import type { Member } from '../bridge/scope';
import { stageIdOf } from './diagnosis';

/** The window stage that `status()` gives this id. */
export function windowStageIn(members: readonly Member[], id: string): WindowOperator {
  const stages = new Map<string, WindowOperator>();
  [...members].reverse().forEach((member, place) => {
    if (isWindowStage(member.operator)) stages.set(stageIdOf(member, place), member.operator);
  });
  const known = [...stages.keys()].map(show).join(', ') || 'the job has none';
  check(stages.has(id), 'The stage to peek at', `the id of a keyedWindow or a windowAll (${known})`, id);
  return stages.get(id)!;
}
