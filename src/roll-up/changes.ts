import { feedsOnlyView } from '../core/revisions';
import { sameWindow, type TimeWindow } from '../model/window';
import { noteLatest, tellTrigger } from '../window/add-to-pane';
import type { Pane } from '../window/pane';
import type { Entry } from './entry';
import type { Placement } from './placement';
import { FILLED, type RollUpFiring } from './roll-up-firing';

/**
 * What one result, with all its parts, has done to a roll-up's panes. The trigger hears of it once for each pane, and only
 * at the end, so that no window fires with half of a correction.
 */
export class Changes {
  private added: { panes: readonly Pane[]; entry: Entry }[] = [];
  private removed: Entry[] = [];
  private readonly feedsView: boolean;

  /** With `keepsEmpty`, a window that has lost all its entries is emitted empty. */
  constructor(
    private readonly firing: RollUpFiring,
    private readonly placement: Placement,
    private readonly keepsEmpty: boolean,
  ) {
    this.feedsView = feedsOnlyView(firing.context.output);
  }

  add(panes: readonly Pane[], entry: Entry): void {
    for (const pane of panes) {
      pane.contents = FILLED;
      if (pane.window.end === Infinity) noteLatest(pane, entry.time);
    }
    this.added.push({ panes, entry });
  }

  remove(entry: Entry): void {
    this.removed.push(entry);
  }

  commit(): void {
    const { added, removed } = this;
    if (added.length === 1 && !removed.length) {
      const { panes, entry } = added.pop()!;
      for (const pane of panes) this.tell(pane, entry);
    } else if (added.length || removed.length) {
      this.added = [];
      this.removed = [];
      const changed = this.reshape(removed);
      for (const { panes, entry } of added) for (const pane of panes) changed.set(pane, entry);
      for (const [pane, entry] of changed) this.tell(pane, entry);
    }
  }

  /** A view at the end of the chain is not to wait for this stage's trigger. A `processWindow` would count the calls. */
  showToView(pane: Pane): void {
    const { firing } = this;
    if (this.feedsView && pane.onDue && pane.unshown && !firing.results.presenter)
      firing.applyTriggerResult(pane, 'fire');
  }

  /** Gives the panes that are left of those that held these entries, each with an entry to show the trigger. */
  private reshape(removed: readonly Entry[]): Map<Pane, Entry> {
    const lost = new Map<Pane, Entry[]>();
    for (const entry of removed) {
      for (const pane of this.placement.panesOf(entry)) {
        const entries = lost.get(pane);
        if (entries) entries.push(entry);
        else lost.set(pane, [entry]);
      }
    }
    const changed = new Map<Pane, Entry>();
    for (const [pane, entries] of lost) {
      const pieces = this.keepsEmpty ? [pane] : this.placement.without(pane, entries);
      this.bequeath(pane, pieces);
      for (const piece of pieces) changed.set(piece, entries[0]);
    }
    return changed;
  }

  /** Each of the pane's results is to be replaced by a piece that overlaps it. One that has no such heir is withdrawn. */
  private bequeath(pane: Pane, pieces: readonly Pane[]): void {
    const { firing } = this;
    const shownAs = pane.extras?.shownAs ?? [];
    const heirOf = (shown: TimeWindow) =>
      pieces.find(({ window }) => sameWindow(window, shown)) ??
      pieces.find(({ window }) => window.start < shown.end && shown.start < window.end);
    for (const shown of shownAs) if (!heirOf(shown)) firing.withdraw(pane, shown);
    for (const piece of pieces) {
      piece.contents = FILLED;
      if (shownAs.length) (piece.extras ??= {}).shownAs = shownAs.filter((shown) => heirOf(shown) === piece);
    }
    if (pieces.length) return;
    pane.unshown = 0;
    firing.drop(pane);
  }

  /** To a trigger, any change is an element. */
  private tell(pane: Pane, { value, time }: Entry): void {
    if (pane.onDue) tellTrigger(this.firing, pane, value, time);
    this.showToView(pane);
  }
}
