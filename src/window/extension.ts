import type { Assigner } from '../assigners/assigner';
import type { KeyId } from '../model/keys';
import type { Restorable } from '../runtime/machine';
import type { TimeWindow, WindowResult } from '../model/window';
import type { Engine } from './engine';
import type { Pane } from './pane';

/** An optional part of a stage. The operator that asks for it brings its code, so bundles hold only what is used. */
export interface Extension extends Restorable {
  readonly name: string;
  /** An element came, at `time` in the stage's kind of time. */
  onElement?(id: KeyId, key: unknown, time: number, fate: 'taken' | 'late' | 'inGap'): void;
  onResult?(): void;
  /** Emits in place of the result. */
  present?(pane: Pane, result: WindowResult<unknown, unknown>, timestamp: number): void;
  /** The pane is about to lose its contents. */
  onPurge?(pane: Pane): void;
  onDrop?(pane: Pane): void;
  /** A watermark has been passed on, or the input has completed. */
  onProgress?(): void;
}

export type CreateExtension = (engine: Engine) => Extension;

/**
 * A fast path. It holds the elements of windows that have not fired yet, more cheaply than panes would, and
 * hands each window to the engine when it is due. Firing, lateness and results stay with the engine.
 */
export interface Slices {
  /** False if no window took the element. `time` is its timestamp, or the clock in processing time. */
  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean;
  /** Hands over every open window, for a flush. */
  release(): void;
  /** What it holds, if it can tell without a search. */
  count?(): [keys: number, windows: number];
}

/** What a built-in assigner knows about the shape of its windows. */
export interface Slicing {
  /** The fast path for this stage, if it can have one. */
  open(engine: Engine): Slices | undefined;
  /** For windows that are the same for all keys: the first that ends after `time`. */
  readonly windowAfter?: (time: number) => TimeWindow;
  /** For overlapping windows: the distance between their ends, and the end of the last that holds `time`. */
  readonly step?: number;
  readonly lastEnd?: (time: number) => number;
}

/** It sits on the function, so that a copy of an assigner with another `assignWindows` loses it. */
export function slicingOf(assigner: Assigner): Slicing | undefined {
  return (assigner.assignWindows as { slicing?: Slicing }).slicing;
}
