import { hintsFor, type Symptoms } from '../../src/runner/hints';
import { finiteOrAbsent, type JobStatus, type StageStatus } from '../../src/runner/status';
import { describeStage } from '../../src/state/stage-state';
import type { Member } from '../bridge/scope';
import { stateOf } from '../checkpoint/members';
import type { Lane, Lanes } from './lanes';

/** The part of a job's status that is read off its sources and stages. */
export function diagnose(
  lanes: Lanes,
  members: readonly Member[],
  { now, waits }: Pick<Symptoms, 'now' | 'waits'>,
): Pick<JobStatus, 'sources' | 'heldBackBy' | 'stages' | 'hints'> {
  for (const { route } of lanes.all) route!.update();
  const sources = Object.fromEntries(
    lanes.all.map((lane) => [
      lane.input.name,
      { ...lane.input.status(), watermark: finiteOrAbsent(watermarkOf(lane)) },
    ]),
  );
  const holder = holderOf(lanes);
  const within = holder?.route!.timeStatus()?.heldBackBy;
  const partition = within && 'partition' in within ? within : undefined;
  const heldBackBy = holder && {
    source: holder.input.name,
    ...(partition && { partition: partition.partition }),
  };
  const inOrder = [...members].reverse();
  const stages = inOrder.map(statusOf);
  const hints = hintsFor({
    now,
    waits,
    sources,
    heldBackBy,
    partitionBehindBy: partition?.behindBy,
    stages: stages.map((stage, place) => ({
      ...stage,
      neverFires: inOrder[place].operator.status?.().neverFires,
    })),
    sharingEventTime: partition ? [] : lanes.sharing.map(({ input }) => input.name),
  });
  return { sources, heldBackBy, stages, hints };
}

/** `undefined` for a source that has no event time. */
function watermarkOf({ input, route }: Lane): number | undefined {
  const hasTime = route!.junctions.length > 0 || input.time > -Infinity;
  return route!.timeStatus()?.watermark ?? (hasTime ? input.time : undefined);
}

/** The source with the least watermark. One that is not waited for is named only if none is. */
function holderOf(lanes: Lanes): Lane | undefined {
  const timed = lanes.all.filter((lane) => !lane.input.isFinal && watermarkOf(lane) !== undefined);
  const waitedFor = timed.filter(({ route }) => route!.isWaitedFor);
  const isSilent = ({ input }: Lane) => Number(input.waitingSince !== undefined);
  const byWatermark = (a: Lane, b: Lane) => watermarkOf(a)! - watermarkOf(b)! || isSilent(b) - isSilent(a);
  return (waitedFor.length ? waitedFor : timed).sort(byWatermark)[0];
}

/** Its `id`, or else its place from first to last. */
export function stageIdOf({ id }: Member, place: number): string {
  return id ?? `stage ${place + 1}`;
}

function statusOf(member: Member, place: number): StageStatus {
  const { elements, results, late, droppedUnshown, inFlight, watermark } = member.operator.status?.() ?? {};
  return {
    id: stageIdOf(member, place),
    description: describeStage(stateOf(member)),
    elements,
    results,
    late,
    droppedUnshown,
    inFlight,
    watermark: finiteOrAbsent(watermark),
  };
}
