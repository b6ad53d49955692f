import { describeStage } from '../../../src/state/stage-state';
import { stateOf } from '../members';
import type { Member } from '../surroundings';
import { finiteOrAbsent, type StageStatus } from './status';

/** From first to last, given a section's members. */
export function stagesOf(members: readonly Member[]): StageStatus[] {
  return [...members].reverse().map((member, place) => {
    const { elements, results, late, droppedUnshown, inFlight, watermark } = member.operator.status?.() ?? {};
    return {
      id: member.id ?? `stage ${place + 1}`,
      description: describeStage(stateOf(member)),
      elements,
      results,
      late,
      droppedUnshown,
      inFlight,
      watermark: finiteOrAbsent(watermark),
    };
  });
}
