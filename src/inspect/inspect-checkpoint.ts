import { readCheckpoint } from '../state/read';
import type { SavedStage } from '../state/format/saved';
import { describeStage } from '../state/stage-state';
import { countSaved } from './count-saved';

/** What {@link inspectCheckpoint} tells. */
export interface CheckpointSummary {
  format: number;
  /** Of the last element that the state holds, by source. That of `checkpointed` is named `input`. */
  positions: Record<string, unknown>;
  /** From first to last. */
  stages: {
    id: string | undefined;
    description: string;
    watermark: number;
    keys: number;
    windows: number;
    /** About how much of the text it takes. */
    bytes: number;
  }[];
}

/**
 * Says what a checkpoint holds, without the pipeline that saved it. It throws a `CheckpointError` for a damaged one.
 *
 * @example
 * console.table(inspectCheckpoint(readFileSync('counts.checkpoint', 'utf8')).stages);
 */
export function inspectCheckpoint(text: string): CheckpointSummary {
  const { format, positions, stages } = readCheckpoint(text);
  const summarise = (stage: SavedStage) => ({
    id: stage.id,
    description: describeStage(stage),
    watermark: watermarkOf(stage),
    ...countSaved(stage),
    bytes: stage.bytes,
  });
  return { format, positions, stages: stages.map(summarise).reverse() };
}

/** A cell calls it `watermark` if it came in, and `emitted` if the stage made it. */
function watermarkOf({ cells }: SavedStage): number {
  const marks = Object.values(cells).map((cell) => Object(cell) as { watermark?: number; emitted?: number });
  return Math.max(-Infinity, ...marks.map(({ watermark, emitted }) => watermark ?? emitted ?? -Infinity));
}
