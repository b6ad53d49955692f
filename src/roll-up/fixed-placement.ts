import { checkOpenWindows, checkWindowsPerElement } from '../model/limits';
import { sameWindow } from '../model/window';
import { EMPTY, type Pane } from '../window/pane';
import { shapeOf } from '../window/shape';
import type { Entry } from './entry';
import { openPane, type Holdings, type Placement } from './placement';

const ALL_TIME = { start: -Infinity, end: Infinity };

/** Windows that no other element moves. Each has one part. */
export class FixedPlacement implements Placement {
  /** A user's assigner may choose by the value, so that a window does not hold all the entries of its time. */
  private readonly goesByTime: boolean;

  constructor(private readonly holdings: Holdings) {
    this.goesByTime = !!shapeOf(holdings.firing.stage.assigner);
  }

  place(entry: Entry): Pane[] | undefined {
    const { id, key, windows } = entry;
    const { firing } = this.holdings;
    if (windows.length > 1) {
      checkWindowsPerElement(windows.length);
      checkOpenWindows(firing.panes.count);
    }
    const panes: Pane[] = [];
    for (const window of windows) {
      if (!firing.time.hasExpired(window))
        panes.push(firing.panes.find(id, window) ?? openPane(firing, id, key, window));
    }
    if (windows.length === 1) entry.panes = panes;
    return panes.length ? panes : undefined;
  }

  panesOf({ id, windows, panes: known }: Entry): readonly Pane[] {
    if (known?.[0].onDue) return known;
    const panes: Pane[] = [];
    for (const window of windows) {
      const pane = this.holdings.firing.panes.find(id, window);
      if (pane) panes.push(pane);
    }
    return panes;
  }

  without(pane: Pane): Pane[] {
    const { parts, pending } = this.holdings;
    const { id, window } = pane;
    const hasPending = this.isRange(pane) ? pending.has(id, window) : this.pendingIn(pane).length > 0;
    return hasPending || parts.find(id, window) ? [pane] : [];
  }

  fold(entry: Entry): void {
    const { parts } = this.holdings;
    for (const { id, key, window } of this.panesOf(entry))
      parts.add(parts.find(id, window) ?? parts.open(id, key, window), entry);
  }

  foldedIn({ id, window }: Pane): unknown {
    const { parts } = this.holdings;
    return parts.addTo(EMPTY, parts.find(id, window));
  }

  contentsOf(pane: Pane): unknown {
    const { pending, accumulating } = this.holdings;
    const folded = this.foldedIn(pane);
    if (this.isRange(pane)) return pending.addTo(folded, pane.id, pane.window);
    return this.pendingIn(pane).reduce((contents, entry) => accumulating.add(contents, entry), folded);
  }

  pendingIn(pane: Pane): Entry[] {
    const { pending } = this.holdings;
    if (this.isRange(pane)) return pending.list(pane.id, pane.window);
    return pending
      .list(pane.id, ALL_TIME)
      .filter(({ windows }) => windows.some((own) => sameWindow(own, pane.window)));
  }

  purge({ id, window }: Pane): void {
    const { parts } = this.holdings;
    const part = parts.find(id, window);
    if (part) parts.delete(part);
  }

  private isRange({ window }: Pane): boolean {
    return this.goesByTime || sameWindow(window, ALL_TIME);
  }
}
