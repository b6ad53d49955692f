import type { SavedStage } from '../saved';

/** Reads a stage that holds exact distinct counts in their older form. */
export function upgradeExactCounts(stage: SavedStage): SavedStage {
  return stage;
}
