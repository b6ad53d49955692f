import { check } from '../model/checks';
import type { TimeWindow } from '../model/window';
import type { GridDescriptor } from '../state/format/saved';
import { lookBackOf, type AssignerDefinition } from './assigner';
import type { CreatePacer } from './disjoint/pacer';
import type { FastPath } from './fast-path';
import type { Firing } from './firing';
import type { StageContext } from './stage-context';
import type { Engine } from './engine';
import type { Strategy } from './strategy';

/** What a built-in assigner knows about the shape of its windows. */
export interface Shape {
  /** For windows that do not overlap: a strategy that needs no pane. */
  readonly createDisjoint?: (stage: StageContext, createPacer?: CreatePacer) => Strategy;
  /** Only for tumbling and calendar windows, which lie back to back. It throws if `tile` lies across an edge of one. */
  readonly checkTile?: (stage: StageContext, tile: TimeWindow) => void;
  /** For the others: the fast path for this stage, if it can have one. */
  fastPathFor?(firing: Firing): FastPath | undefined;
  /** Set if a late element could move windows that have fired. */
  readonly refusesLateness?: boolean;
  /** For trailing windows. A copy of their assigner may have another `assignWindows`. */
  readonly trailing?: { readonly size: number } & Pick<AssignerDefinition, 'assignWindows'>;
  /** For windows that are the same for all keys: the first that ends after `time`. */
  readonly windowAfter?: (time: number) => TimeWindow;
  /** For overlapping windows: the distance between their ends, and the end of the last that holds `time`. */
  readonly step?: number;
  readonly lastEnd?: (time: number) => number;
  /** The same for whoever reads a checkpoint without the pipeline. */
  readonly grid?: GridDescriptor;
}

/** It sits on the function, so that a copy of an assigner with another `assignWindows` loses it. */
export function shapeOf(assigner: AssignerDefinition): Shape | undefined {
  return (assigner.assignWindows as { shape?: Shape }).shape ?? (lookBackOf(assigner) as Shape | undefined);
}

/** Set on an assigner that needs the general path, and so brings it. */
export const ENGINE = Symbol.for('rxjs-windowing.engine');

export function ownEngineOf(assigner: AssignerDefinition): Engine | undefined {
  return (assigner as { [ENGINE]?: Engine })[ENGINE];
}

/** What runs the assigner's windows, unless a setting needs more. It throws for what is no assigner. */
export function engineOf(assigner: AssignerDefinition, name: string): Engine {
  check(typeof assigner?.assignWindows === 'function', name, "a window such as tumbling('1m')", assigner);
  const isPlain = !assigner.merges && !assigner.defaultTrigger && !assigner.defaultEvictor;
  const create = isPlain && shapeOf(assigner)?.createDisjoint;
  return ownEngineOf(assigner) ?? (create ? { create } : refuseUnwrapped());
}

export function refuseUnwrapped(): never {
  throw new TypeError('Wrap your own assigner: defineAssigner({ assignWindows })');
}
