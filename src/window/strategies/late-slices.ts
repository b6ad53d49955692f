import type { KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { Firing } from '../firing';
import { addToWindow } from '../add-to-pane';
import { EMPTY, type Pane } from '../pane';
import type { OverlappingGrid } from './grid';
import type { KeySlices } from './key-slices';
import { isHolistic, needsSlices } from './ranges';

/**
 * Lateness for a function that keeps every value or element, of which the panes of ended windows would each hold or save
 * a copy. The slices stay until those windows expire. The panes hold only their results, or the slices' own elements.
 */
export class LateSlices {
  /** How long a slice stays after its last window has ended. */
  readonly keptFor: number;
  private readonly sharesElements: boolean;

  constructor(
    private readonly firing: Firing,
    private readonly grid: OverlappingGrid,
    private readonly slicesOf: (id: KeyId) => KeySlices | undefined,
  ) {
    const { aggregator, context, time } = firing;
    this.sharesElements = !!aggregator.trees && !!context.state;
    this.keptFor = this.sharesElements || isHolistic(aggregator) ? time.lateness : 0;
  }

  /** Takes a window that is ending, with the contents that its slices give. */
  adopt(pane: Pane): void {
    if (this.sharesElements && this.keptFor && pane.contents !== EMPTY)
      (pane.extras ??= {}).isInSlices = true;
    this.firing.adopt(pane);
  }

  /** Gives restored panes the elements that only the slices have saved. */
  refill(): void {
    for (const pane of this.sharesElements ? this.firing.panes.nodes() : []) {
      if (pane.extras?.isInSlices) pane.contents = this.slicesOf(pane.id)!.aggregate(pane.window);
    }
  }

  /** Whether the slice at this time is needed for ended windows, and for no others. */
  keeps(time: number): boolean {
    const { endedThrough } = this.firing.time;
    const last = this.grid.lastEnd(time) - 1;
    return last <= endedThrough && last + this.keptFor > endedThrough;
  }

  /** Adds an element, which the slices hold already, to a pane. False if the window has expired. */
  addToWindow(window: TimeWindow, id: KeyId, key: unknown, value: unknown, timestamp: number): boolean {
    const { firing } = this;
    const pane = this.keptFor ? firing.panes.find(id, window) : undefined;
    if (!pane || !this.needsSlices(pane)) return addToWindow(firing, window, id, key, value, timestamp);
    pane.contents = this.slicesOf(id)!.prepare(pane.contents, window);
    addToWindow(firing, window, id, key, value, timestamp);
    // Each late element may move four slices in or out. Once that has cost as much as a copy, the pane gets one.
    if (4 * (pane.firing + pane.unshown) > this.grid.overlap) this.giveValuesTo(pane);
    return true;
  }

  /** Empties a key's slices, but not its ended windows. */
  purge(slices: KeySlices): void {
    const { panes, time } = this.firing;
    let pane = this.keptFor ? panes.seek(slices.id, -Infinity, -Infinity) : undefined;
    while (pane && pane.window.end - 1 <= time.endedThrough) {
      this.giveValuesTo(pane);
      pane = panes.seek(slices.id, pane.window.end + 1, -Infinity);
    }
    slices.purge();
  }

  private needsSlices({ contents }: Pane): boolean {
    return contents !== EMPTY && needsSlices(this.firing.aggregator, contents);
  }

  private giveValuesTo(pane: Pane): void {
    if (pane.extras?.isInSlices) pane.extras.isInSlices = undefined;
    else if (this.needsSlices(pane)) pane.contents = this.slicesOf(pane.id)!.copyOf(pane.window);
    else return;
    this.firing.panes.noteChange(pane);
  }
}
