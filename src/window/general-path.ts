import type { Timers } from '../core/timers';
import type { KeyId } from '../model/keys';
import { checkWindowsPerElement } from '../model/limits';
import type { TimeWindow } from '../model/window';
import { addToWindow } from './add-to-pane';
import type { Assigner, AssignerDefinition } from './assigner';
import type { FastPath } from './fast-path';
import { Firing } from './firing';
import { EMPTY, Pane } from './pane';
import type { KeyedWindow } from './results';
import { declarePanes } from './saved-panes';
import { ENGINE, shapeOf } from './shape';
import type { Stage } from './stage';
import type { StageContext } from './stage-context';
import type { Engine, Strategy, Visit } from './strategy';
import type { Census } from './tally';

/** Runs any assigner, trigger and evictor. Each window is a pane, unless the assigner has a fast path for the stage. */
class GeneralPath implements Strategy {
  readonly neverFires: boolean;
  private readonly firing: Firing;
  private readonly fastPath: FastPath | undefined;
  private readonly resumePanes: (() => void) | undefined;

  constructor(stageContext: StageContext) {
    const firing = new Firing(stageContext);
    const { stage, context, hints } = firing;
    this.firing = firing;
    this.neverFires = stage.assigner.time === 'none' && hints.pace === 'never' && !hints.firesAtEnd;
    this.resumePanes = context.state && declarePanes(context.state, firing, stageContext);
    this.fastPath = shapeOf(stage.assigner)?.fastPathFor?.(firing);
  }

  start(): void {
    this.fastPath?.start?.();
    this.resumePanes?.();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    if (this.fastPath) return this.fastPath.add(id, key, value, timestamp, time);
    const windows = this.firing.stage.assigner.assignWindows(value, time);
    let taken = false;
    checkWindowsPerElement(windows.length);
    for (let i = 0; i < windows.length; i++) {
      if (addToWindow(this.firing, windows[i], id, key, value, timestamp)) taken = true;
    }
    return taken;
  }

  prepareFor(time: number): void {
    this.fastPath?.prepareFor?.(time);
  }

  flush(keep: boolean, tasks: Timers): void {
    const { firing } = this;
    this.fastPath?.flush(keep, tasks);
    for (const pane of firing.panes.takeUnshown()) {
      tasks.set({ slot: -1, order: pane.order, run: () => firing.showUnshown(pane, keep) }, pane.window.end);
    }
  }

  peek(now: number, visit: Visit, after?: number): number | void {
    const { panes, time } = this.firing;
    for (const { id, key, window, contents } of panes.nodes()) {
      if (contents !== EMPTY && window.end - 1 > time.endedThrough) visit(id, key, window, contents);
    }
    return this.fastPath?.peek(now, visit, after);
  }

  countWindows(census: Census): void {
    const { firing, fastPath } = this;
    for (const { id } of firing.panes.nodes()) census.add(id, 1);
    if (fastPath?.countWindows) fastPath.countWindows(census);
    else fastPath?.peek(Infinity, (id) => census.add(id, 1));
  }

  holds(id: KeyId, window: TimeWindow): boolean {
    return !!this.firing.panes.find(id, window);
  }

  holdEmpty({ id, key, window, firing, windowState }: KeyedWindow): void {
    const pane = new Pane(id, key, window, ++this.firing.tally.sequence);
    this.firing.panes.file(Object.assign(pane, { firing, windowState }));
  }

  hasAbsorbed(id: KeyId, session: TimeWindow): boolean {
    const longer = this.firing.panes.seek(id, session.end + 1, -Infinity);
    return !!longer && longer.window.start <= session.start;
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
    return !!this.firing.hints.succeeds?.(trigger);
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

export const generalPath: Engine = { create: (stage) => new GeneralPath(stage), check: checkMerging };

export function onGeneralPath<T>(definition: AssignerDefinition<T>): Assigner<T> {
  return { ...definition, [ENGINE]: generalPath } as AssignerDefinition<T> as Assigner<T>;
}
