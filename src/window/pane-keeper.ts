import type { Timers } from '../core/timers';
import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { Firing } from './firing';
import { Pane } from './pane';
import type { KeyedWindow } from './results';
import type { Census } from './tally';

/** What the strategies whose windows are panes have in common. */
export abstract class PaneKeeper {
  abstract readonly firing: Firing;

  flush(keep: boolean, tasks: Timers): void {
    const { firing } = this;
    for (const pane of firing.panes.takeUnshown()) {
      tasks.set({ slot: -1, order: pane.order, run: () => firing.showUnshown(pane, keep) }, pane.window.end);
    }
  }

  countWindows(census: Census): void {
    for (const { id } of this.firing.panes.nodes()) census.add(id, 1);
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
}
