import type { Operator } from '../../../src/core/operator';
import { hintsFor, type Symptoms } from '../../bridge/job/hints';
import { holderAmong } from '../../bridge/job/holder';
import type { Route } from '../../bridge/job/route';
import { finiteOrAbsent, type StageStatus } from '../../bridge/job/status';
import type { SectionInput } from '../../bridge/section-input';
import type { Input } from './input';
import type { Source } from './job';

/** One input of a partition, and its way into the pipeline. */
export interface Lane {
  readonly source: Source;
  readonly input: Input;
  readonly entry: SectionInput;
  readonly route: Route;
}

const watermarkOf = ({ route }: Lane) => route.timeStatus()?.watermark;

/**
 * The lane to read next: of those that have more, the one that is furthest behind in event time, and of equals the
 * one whose next message is the oldest. Its message may still be on its way, and the others then wait.
 */
export function furthestBehind(lanes: readonly Lane[]): Lane | undefined {
  if (lanes.length === 1) return lanes[0];
  let best: Lane | undefined;
  let bestTime = Infinity;
  for (const lane of lanes) {
    if (!lane.input.hasMore) continue;
    const time = watermarkOf(lane) ?? -Infinity;
    if (
      best &&
      (time > bestTime || (time === bestTime && lane.input.nextTimestamp >= best.input.nextTimestamp))
    )
      continue;
    best = lane;
    bestTime = time;
  }
  return best;
}

/** Whether nothing comes to this input of an operator only because other lanes are being read. */
export function isWithheld(lanes: readonly Lane[], operator: Operator, port: number): boolean {
  const feeds = ({ route }: Lane) =>
    route.stops.some((stop) => stop.operator === operator && stop.port === port);
  return lanes.length > 1 && lanes.some((lane) => lane.input.hasMore && feeds(lane));
}

/** The part of a partition's status that is read off its lanes and stages. */
export function diagnose(lanes: readonly Lane[], stages: StageStatus[], waits: Symptoms['waits']) {
  const byName = <V>(pick: (lane: Lane) => V) =>
    Object.fromEntries(lanes.map((lane) => [lane.source.name, pick(lane)]));
  const inputs = byName((lane) => ({
    offset: lane.input.lastOffset,
    lag: lane.input.lag,
    watermark: finiteOrAbsent(watermarkOf(lane)),
  }));
  const sources = byName(({ source, input }) => ({
    watermark: inputs[source.name].watermark,
    silentFor: input.hasMore ? 0 : performance.now() - input.heardAt,
    ended: false,
  }));

  const timed = lanes.filter((lane) => watermarkOf(lane) !== undefined);
  const byWatermark = (a: Lane, b: Lane) => watermarkOf(a)! - watermarkOf(b)! || 0;
  const { heldBackBy, partition } = holderAmong(timed, byWatermark, ({ source }) => source.name);
  const hints = hintsFor({
    now: Date.now(),
    sources,
    heldBackBy,
    partitionBehindBy: partition?.behindBy,
    stages,
    waits,
  });
  return { inputs, heldBackBy, hints };
}
