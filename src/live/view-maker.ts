import type { KeyId } from '../model/keys';
import { sameWindow, type TimeWindow } from '../model/window';
import { RowTable } from './row-table';
import type { AnyRow, LiveView } from './rows';
import { sameValue } from './same-value';

/** Makes each view from the one before, so that an unchanged row stays the same object and keys keep their order. */
export class ViewMaker {
  private last: RowTable<AnyRow>;
  private lastCurrent = new Map<KeyId, AnyRow>();

  /** With `isTrailing` a current row's window moves with time, which by itself is no change. */
  constructor(
    private readonly placeOf: (window: TimeWindow) => number | string,
    private readonly isTrailing: boolean,
  ) {
    this.last = new RowTable(placeOf);
  }

  /** Gives nothing if the view would be as the last, unless `force` is set. */
  make(table: RowTable<AnyRow>, now: number, force: boolean): LiveView<unknown, unknown> | undefined {
    const next = new RowTable<AnyRow>(this.placeOf);
    const current = new Map<KeyId, AnyRow>();
    const rows: AnyRow[] = [];
    let changed = force;
    for (const id of new Set([...this.last.byKey.keys(), ...table.byKey.keys()])) {
      const own = [...(table.byKey.get(id)?.values() ?? [])].sort((a, b) => a.window.end - b.window.end);
      const present = own.find(({ window }) => window.start <= now && now < window.end);
      for (const fresh of own) {
        // The later windows that hold the present too are not shown.
        if (present && fresh !== present && fresh.window.end > now) continue;
        const old =
          fresh === present && this.isTrailing ? this.lastCurrent.get(id) : this.last.get(id, fresh.window);
        const isAlike = !!old && old.open === fresh.open && sameValue(old.value, fresh.value);
        const row = isAlike && sameWindow(old.window, fresh.window) ? old : fresh;
        const movesOnly = isAlike && fresh === present && this.isTrailing;
        const wasMoving = this.isTrailing && fresh !== present && old === this.lastCurrent.get(id);
        if ((row !== old && !movesOnly) || wasMoving) changed = true;
        if (fresh === present) current.set(id, row);
        if (fresh === present && !movesOnly && this.lastCurrent.get(id) !== row) changed = true;
        next.set(id, row.window, row);
        rows.push(row);
      }
    }
    if (!changed && current.size === this.lastCurrent.size && next.size === this.last.size) return;
    this.last = next;
    this.lastCurrent = current;
    rows.sort((a, b) => a.window.start - b.window.start || a.window.end - b.window.end);
    return { rows, current: [...current.values()] };
  }
}
