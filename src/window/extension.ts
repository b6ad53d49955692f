import type { KeyId } from '../model/keys';
import type { Stage } from './stage';
import type { StageContext } from './stage-context';
import type { Engine } from './engine';

/** An optional part of a stage. The operator that asks for it brings its code, so bundles hold only what is used. */
export interface Extension {
  /** What it adds to the stage's layout. */
  readonly traits?: Record<string, string>;
  start?(): void;
  /** A window took an element, which came at `time` in the stage's kind of time. */
  onTaken?(id: KeyId, key: unknown, time: number): void;
  /** A watermark has been passed on. */
  onWatermark?(): void;
  /** The input has completed, and every window has been closed. */
  onEnd?(): void;
  /** The clock was set back to `now`, and every window has been closed. */
  onRestart?(now: number): void;
}

export type CreateExtension = (stage: StageContext) => Extension;

export interface ExtendedStage extends Stage {
  readonly extensions: readonly CreateExtension[];
  readonly engine: Engine;
}
