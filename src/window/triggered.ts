import { hintsOf } from '../triggers/hints';
import { Pacer } from './disjoint/pacer';
import { generalPath } from './general-path';
import { ownEngineOf, shapeOf } from './shape';
import type { StageContext } from './stage-context';
import type { Engine } from './engine';
import type { Strategy } from './strategy';

/** For a stage with a trigger. */
export const triggered: Engine = {
  create: (stage) => pacedDisjoint(stage) ?? generalPath.create(stage),
  check: (stage) => generalPath.check!(stage),
};

/** Windows that do not overlap need no pane, if the trigger fires at their end and tells its pace before and after. */
function pacedDisjoint(stageContext: StageContext): Strategy | undefined {
  const { stage, time } = stageContext;
  const { createDisjoint, windowAfter } = shapeOf(stage.assigner) ?? {};
  const { firesAtEnd, pace: early, latePace } = hintsOf(stage.trigger!);
  const late = time.lateness ? latePace : 'never';
  if (!createDisjoint || ownEngineOf(stage.assigner) || stage.evictor || !firesAtEnd || !early || !late)
    return;
  if (early !== 'never') {
    const { start, end } = windowAfter!(0);
    // Doubled, as calendar windows differ in length.
    const isTooLong = early.by !== 'count' && 2 * (end - start) > (early.longestWindow ?? Infinity);
    if (time.kind !== 'event' || isTooLong) return;
  }
  return createDisjoint(stageContext, (fire) => new Pacer(stageContext, early, late, fire));
}
