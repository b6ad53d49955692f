import { hintsFor, type Symptoms } from './hints';
import { holderAmong } from './holder';
import type { Lane, Lanes } from './lanes';
import { finiteOrAbsent, type JobStatus, type StageStatus } from './status';

/** The part of a job's status that is read off its sources and stages. */
export function diagnose(
  lanes: Lanes,
  stages: StageStatus[],
  { now, waits }: Pick<Symptoms, 'now' | 'waits'>,
): Pick<JobStatus, 'sources' | 'heldBackBy' | 'stages' | 'hints'> {
  for (const { route } of lanes.all) route.update();
  const sources = Object.fromEntries(
    lanes.all.map((lane) => [
      lane.input.name,
      { ...lane.input.status(), watermark: finiteOrAbsent(lanes.watermarkOf(lane)) },
    ]),
  );
  const { heldBackBy, partition } = holderOf(lanes);
  const sharingEventTime = partition ? [] : lanes.sharing.map(({ input }) => input.name);
  const hints = hintsFor({
    now,
    sources,
    heldBackBy,
    partitionBehindBy: partition?.behindBy,
    stages,
    sharingEventTime,
    waits,
  });
  return { sources, heldBackBy, stages, hints };
}

/** Of the sources that have event time and have not been let go, the one whose watermark is the least. */
function holderOf(lanes: Lanes) {
  const timed = lanes.all.filter((lane) => !lane.input.isFinal && lanes.watermarkOf(lane) !== undefined);
  const isSilent = ({ input }: Lane) => Number(input.waitingSince !== undefined);
  const byWatermark = (a: Lane, b: Lane) =>
    lanes.watermarkOf(a)! - lanes.watermarkOf(b)! || isSilent(b) - isSilent(a);
  return holderAmong(timed, byWatermark, ({ input }) => input.name);
}
