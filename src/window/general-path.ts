import type { Timers } from '../core/timers';
import type { KeyId } from '../model/keys';
import { addToWindows } from './add-to-pane';
import type { Assigner, AssignerDefinition } from './assigner';
import { evictedValueOf } from './eviction';
import type { FastPath } from './fast-path';
import { Firing, type PaneFeatures } from './firing';
import { mergeSessions } from './merging';
import { EMPTY } from './pane';
import { PaneKeeper } from './pane-keeper';
import { PartlyLate } from './partly-late';
import { declarePanes } from './saved-panes';
import { readRowsAsPanes } from './saved-rows-as-panes';
import { ENGINE, refuseUnwrapped, shapeOf } from './shape';
import type { Stage } from './stage';
import type { StageContext } from './stage-context';
import type { Engine } from './engine';
import type { Strategy, Visit } from './strategy';
import type { Census } from './tally';

/** Runs any assigner, trigger and evictor. Each window is a pane, unless the assigner has a fast path for the stage. */
export class GeneralPath extends PaneKeeper implements Strategy {
  readonly neverFires: boolean;
  readonly firing: Firing;
  readonly fastPath: FastPath | undefined;
  /** What is left to do of a restore, once the stage starts. */
  private readonly afterRestore: ((() => void) | undefined)[];

  constructor(stageContext: StageContext, features?: PaneFeatures) {
    super();
    const firing = new Firing(stageContext, features);
    const { stage, context, hints } = firing;
    this.firing = firing;
    this.neverFires = stage.assigner.time === 'none' && hints.pace === 'never' && !hints.firesAtEnd;
    const { state } = context;
    this.afterRestore = state
      ? [declarePanes(state, firing, stageContext), features?.readRowsAsPanes(state, firing)]
      : [];
    this.fastPath = shapeOf(stage.assigner)?.fastPathFor?.(firing);
  }

  start(): void {
    this.fastPath?.start?.();
    for (const finish of this.afterRestore) finish?.();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { fastPath, firing } = this;
    return fastPath
      ? fastPath.add(id, key, value, timestamp, time)
      : addToWindows(firing, id, key, value, timestamp, time);
  }

  prepareFor(time: number): void {
    this.fastPath?.prepareFor?.(time);
  }

  override flush(keep: boolean, tasks: Timers): void {
    this.fastPath?.flush(keep, tasks);
    super.flush(keep, tasks);
  }

  peek(now: number, visit: Visit, after?: number): number | void {
    const { panes, time } = this.firing;
    for (const { id, key, window, contents } of panes.nodes()) {
      if (contents !== EMPTY && window.end - 1 > time.endedThrough) visit(id, key, window, contents);
    }
    return this.fastPath?.peek(now, visit, after);
  }

  override countWindows(census: Census): void {
    const { fastPath } = this;
    super.countWindows(census);
    if (fastPath?.countWindows) fastPath.countWindows(census);
    else fastPath?.peek(Infinity, (id) => census.add(id, 1));
  }

  hasBegun(now: number): boolean {
    return this.firing.panes.nodes().some(({ window }) => window.start <= now);
  }

  moveTimersBack(by: number): void {
    const { panes, context } = this.firing;
    const { processing } = context.timers;
    for (const timer of panes.nodes().flatMap((pane) => pane.timers())) {
      if (timer.kind === 'processing') processing.set(timer, processing.timeOf(timer) - by);
    }
  }

  takesOverFrom(trigger: string): boolean {
    return !!this.firing.hints.takeOverFrom?.(trigger);
  }
}

/** For the assigners that can put an element in several windows, or in one that joins another. */
class CheckedPath extends GeneralPath {
  private readonly partlyLate = new PartlyLate(this.firing);

  override add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    if (time <= this.firing.time.watermark && this.partlyLate.isRefused(id, value, time)) return false;
    return super.add(id, key, value, timestamp, time);
  }
}

function checkMerging({ assigner, trigger = assigner.defaultTrigger, evictor, aggregator }: Stage): void {
  if (!assigner.merges) return;
  if (trigger && !trigger.onMerge) {
    throw new TypeError(
      `Sessions merge, but ${trigger.name ?? 'the trigger'} cannot: use a trigger with onMerge`,
    );
  }
  // With an evictor it is the elements that merge.
  if (aggregator && !aggregator.merge && !evictor) {
    throw new TypeError(
      `Sessions merge, but ${aggregator.name ?? 'the aggregator'} cannot: use reduceWindow or an aggregator with merge`,
    );
  }
}

export const generalPath: Engine = {
  create: (stage) => new CheckedPath(stage, { mergeSessions, evictedValueOf, readRowsAsPanes }),
  check: checkMerging,
};

export function onGeneralPath<T>(definition: AssignerDefinition<T>): Assigner<T> {
  return withEngine(definition, generalPath);
}

/** The same with less code, for an assigner that neither merges nor evicts, and has no shape. */
export function onPlainPanes<T>(definition: AssignerDefinition<T>): Assigner<T> {
  return withEngine(definition, {
    create: (stage) => new GeneralPath(stage),
    check: ({ assigner, evictor }) => (assigner.merges || evictor) && refuseUnwrapped(),
  });
}

function withEngine<T>(definition: AssignerDefinition<T>, engine: Engine): Assigner<T> {
  return { ...definition, [ENGINE]: engine } as AssignerDefinition<T> as Assigner<T>;
}
