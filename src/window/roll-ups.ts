import type { Lineage, Revision } from '../model/lineage';
import type { TimeWindow, WindowResult } from '../model/window';
import type { Pane } from './pane';
import type { KeyedWindow } from './results';
import type { StageContext } from './stage-context';

/** Says of each of a stage's results which earlier ones it replaces. */
export interface Reviser {
  /** `tile` is the window, if the stage's lie back to back. */
  lineageOf(
    of: KeyedWindow,
    result: WindowResult<unknown, unknown>,
    timestamp: number,
    tile: TimeWindow | undefined,
  ): Lineage | undefined;
  /** The pane has lost its contents, so no later result will replace those that showed them. */
  onPurge(pane: Pane, shownAs: readonly TimeWindow[] | undefined, isDropped: boolean): void;
  /** For a watermark that is passed on: no result at or before this will come or change. Nothing if that is `watermark`. */
  settledThrough(watermark: number): number | undefined;
}

/** Stands before a stage, and takes over once its input turns out to hold results that can change. */
export interface Intake {
  element(value: unknown, timestamp: number, lineage: Lineage): void;
  revise(revision: Revision): void;
  /** Gives the watermark that the stage is to go by. */
  watermark(time: number, settledThrough: number | undefined): number;
  end(): void;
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
