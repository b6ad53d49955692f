import { TreeTable } from '../collections/tree-table';
import { check } from '../model/checks';
import type { KeyId } from '../model/keys';
import { sameWindow, type TimeWindow } from '../model/window';
import type { Table } from '../state/state';
import type { Pane } from './pane';
import type { Tally } from './tally';
import type { WindowTime } from './window-time';

/** The panes that are filed: for each key, by their end and then their start. */
export class Panes extends TreeTable<Pane> {
  /** No pane has ever ended later. */
  latestEnd = -Infinity;
  table: Table<Pane> | undefined = undefined;
  /** From the first flush on, the panes that the next must look at, so that it need not go through all. */
  private touched: Set<Pane> | undefined = undefined;
  private serial = 0;

  constructor(
    private readonly time: WindowTime,
    private readonly tally: Tally,
    private readonly onDue: (pane: Pane, time: number) => void,
  ) {
    super();
  }

  find(id: KeyId, window: TimeWindow): Pane | undefined {
    const pane = this.count ? this.seek(id, window.end, window.start) : undefined;
    return pane && sameWindow(pane.window, window) ? pane : undefined;
  }

  file(pane: Pane): Pane {
    const { window } = pane;
    check(window.start < window.end, 'A window', '{ start, end } with start < end', window);
    this.insert(pane);
    pane.onDue = this.onDue;
    pane.serial = ++this.serial;
    this.latestEnd = Math.max(this.latestEnd, window.end);
    this.tally.census?.add(pane.id, 1);
    this.schedule(pane);
    this.noteChange(pane);
    return pane;
  }

  discard(pane: Pane): void {
    this.remove(pane);
    pane.onDue = undefined;
    this.time.timers.delete(pane);
    this.tally.census?.add(pane.id, -1);
    this.touched?.delete(pane);
    this.table?.removed(pane);
  }

  schedule(pane: Pane): void {
    const { time } = this;
    const last = pane.window.end - 1;
    time.timers.set(pane, last > time.endedThrough ? last : time.expiryOf(pane.window));
  }

  noteChange(pane: Pane): void {
    this.touched?.add(pane);
    this.table?.changed(pane);
  }

  /** The panes that hold unshown elements. Those that still do afterwards must be noted as changed. */
  takeUnshown(): Pane[] {
    const candidates = [...(this.touched ?? this.nodes())];
    this.touched = new Set();
    return candidates.filter((pane) => pane.unshown);
  }
}
