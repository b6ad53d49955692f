import { TimeQueue, type Queued } from '../collections/time-queue';
import type { TimeWindow } from '../model/window';
import { purges, type TriggerResult } from '../triggers/trigger';
import { Firing } from '../window/firing';
import { EMPTY, type Pane } from '../window/pane';
import type { StageContext } from '../window/stage-context';
import type { Accumulating } from './accumulating';
import type { Entry } from './entry';
import type { Placement } from './placement';

/** The contents of a roll-up's pane that is not empty. The real ones are put together for each result. */
export const FILLED = true;

/** What a firing needs of its roll-up. */
export interface Keeper {
  readonly accumulating: Accumulating;
  readonly placement: Placement;
  /** Folds an entry that nothing can replace. */
  settle(entry: Entry): void;
}

interface Overdue extends Queued {
  readonly pane: Pane;
}

/** The life of a roll-up's panes. They outlast their expiry until their input is settled. */
export class RollUpFiring extends Firing {
  private readonly overdue = new TimeQueue<Overdue>();

  constructor(
    running: StageContext,
    private readonly keeper: Keeper,
  ) {
    super(running);
  }

  /** The settled time that lets the next pane go. */
  get nextExpiry(): number {
    return this.overdue.earliest;
  }

  /** Gives the panes whose input is settled back to the stage's timers. */
  releaseThrough(time: number): void {
    const { overdue } = this;
    while (overdue.size && overdue.earliest <= time) {
      const { pane } = overdue.first;
      overdue.delete(overdue.first);
      if (pane.onDue && pane.slot < 0) this.panes.schedule(pane);
    }
  }

  /**
   * What a window has emptied out cannot be taken back. So such a result has only the final entries, and the others stay
   * for a later one.
   */
  override applyTriggerResult(pane: Pane, result: TriggerResult): boolean {
    if (!purges(result)) return super.applyTriggerResult(pane, result);
    const { placement } = this.keeper;
    const pending = placement.pendingIn(pane);
    const open = pending.filter(({ name }) => name);
    for (const entry of pending) if (!entry.name) this.keeper.settle(entry);
    const hasNoFinal = open.length > 0 && placement.foldedIn(pane) === EMPTY;
    return super.applyTriggerResult(pane, hasNoFinal ? 'continue' : result);
  }

  /** Says that a window which the pane was shown as is gone, by an empty result that replaces itself. */
  withdraw(pane: Pane, window: TimeWindow): void {
    const { results, aggregator } = this;
    results.show(
      pane,
      results.valueOf(aggregator.createAccumulator()),
      window,
      [window],
      this.timestampOf(pane, window),
    );
  }

  override fill(pane: Pane, contents: unknown): void {
    if (contents !== EMPTY) pane.contents = FILLED;
  }

  protected override valueOf(pane: Pane): unknown {
    const { placement } = this.keeper;
    const contents = this.results.areEmptied ? placement.foldedIn(pane) : placement.contentsOf(pane);
    return this.results.valueOf(this.keeper.accumulating.open(contents));
  }

  protected override show(pane: Pane, value: unknown): void {
    super.show(pane, value);
    (pane.extras ??= {}).shownAs = [pane.window];
  }

  protected override purge(pane: Pane, isDropped: boolean): void {
    const { placement } = this.keeper;
    const latest = pane.extras?.latest;
    super.purge(pane, isDropped);
    placement.purge(pane, isDropped);
    pane.unshown = isDropped ? 0 : placement.pendingIn(pane).length;
    if (!pane.unshown) return;
    pane.contents = FILLED;
    if (pane.extras) pane.extras.latest = latest;
  }

  /** No correction is left unshown, whatever the trigger has made of it. */
  protected override expire(pane: Pane): void {
    const { time } = this;
    const expiry = time.expiryOf(pane.window);
    if (expiry > time.settledThrough && !time.finishing)
      this.overdue.set({ slot: -1, order: pane.order, pane }, expiry);
    else if (this.showUnshown(pane, !time.finishing)) this.drop(pane);
  }
}
