import type { Stage } from './stage';
import type { StageContext } from './stage-context';
import type { Strategy } from './strategy';

/** Makes a stage's strategy. The assigner or the setting that needs one brings it, so bundles hold no other. */
export interface Engine {
  create(stage: StageContext): Strategy;
  /** Throws if the stage's parts cannot work together. */
  check?(stage: Stage): void;
}
