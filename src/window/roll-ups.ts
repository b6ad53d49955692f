import type { Lineage, Revision } from '../model/lineage';
import type { StageContext } from './stage-context';

/** Stands before a stage, and takes over once its input turns out to hold results that can change. */
export interface Intake {
  element(value: unknown, timestamp: number, lineage: Lineage): void;
  revise(revision: Revision): void;
  /** Gives the watermark that the stage is to go by. */
  watermark(time: number, settledThrough: number | undefined): number;
  end(): void;
  readonly isInEventTime: boolean;
  /** Hears of an element that has no lineage. The stage before it sets this while it emits a result that can change. */
  onNewElement?: () => void;
  /** The next watermark that it needs. */
  readonly neededWatermark: number;
  /** How far the stage's watermark stays behind the input's. */
  readonly lag: number;
}

/** A stage, as its intake sees it. */
export interface RollUpStage extends StageContext {
  /** Adds an element to its windows. */
  take(value: unknown, timestamp: number, revision?: Revision): void;
  /** An element at this time has been taken back. */
  onRetraction?(timestamp: number): void;
}

/**
 * The code for corrections, which is in `roll-up/`. Only a program with lateness, a trigger or a flush can have any, so
 * those imports fill this slot, and other bundles are spared the code. `attach` also gives the stage its reviser.
 */
export const rollUps: { attach?(stage: RollUpStage): Intake } = {};
