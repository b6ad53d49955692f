import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { State, Table } from '../state/state';
import { RowTable } from './row-table';

export interface ClosedRow extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly window: TimeWindow;
  readonly value: unknown;
}

/** The last results of the windows that have ended, for as long as a view shows them. */
export class ClosedRows {
  readonly byEnd = new TimeQueue<ClosedRow>();
  private readonly rows: RowTable<ClosedRow>;
  private readonly table: Table<ClosedRow> | undefined;
  private serial = 0;

  constructor(state: State | undefined, placeOf: (window: TimeWindow) => number | string) {
    this.rows = new RowTable(placeOf);
    this.table = state?.table('ended rows of liveView', {
      size: () => this.byEnd.size,
      items: () => this.byEnd.items,
      idOf: ({ order }) => order,
      toRow: ({ key, window, value }: ClosedRow) => ({ key, start: window.start, end: window.end, value }),
      restore: ({ key, start, end, value }) => this.set(keyId(key), key, { start, end }, value),
    });
  }

  set(id: KeyId, key: unknown, window: TimeWindow, value: unknown): void {
    const row: ClosedRow = { slot: -1, order: ++this.serial, id, key, window, value };
    this.delete(id, window);
    this.rows.set(id, window, row);
    this.byEnd.set(row, window.end);
    this.table?.changed(row);
  }

  delete(id: KeyId, window: TimeWindow): void {
    const row = this.rows.get(id, window);
    if (!row) return;
    this.rows.delete(id, window);
    this.byEnd.delete(row);
    this.table?.removed(row);
  }

  /** Drops the rows that end at or before `time`. */
  dropThrough(time: number): void {
    const { byEnd } = this;
    while (byEnd.size && byEnd.earliest <= time) this.delete(byEnd.first.id, byEnd.first.window);
  }
}
