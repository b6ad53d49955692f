import type { SavedStage } from '../format/saved';
import { upgradeDedupe } from './dedupe-timers';
import { upgradeExactCounts } from './exact-counts';

/** A stage that a release saved, as today's operator would have. Only the readers in this folder go by a stage's name. */
export function upgradeStage(stage: SavedStage): SavedStage {
  return upgradeDedupe(upgradeExactCounts(stage));
}
