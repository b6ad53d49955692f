import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { State } from '../state/state';
import { RowTable } from './row-table';

export interface ClosedRow extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly window: TimeWindow;
  readonly value: unknown;
}

/** The last results of the windows that have ended, for as long as a view shows them. */
export class ClosedRows {
  readonly byEnd: TimeQueue<ClosedRow>;
  private readonly rows: RowTable<ClosedRow>;
  private serial = 0;

  constructor(state: State | undefined, placeOf: (window: TimeWindow) => number | string) {
    this.rows = new RowTable(placeOf);
    const saved = state?.queue('ended rows of liveView', {
      idOf: ({ order }) => order,
      toRow: ({ key, window, value }: ClosedRow) => ({ key, start: window.start, end: window.end, value }),
      restore: ({ key, start, end, value }) => this.set(keyId(key), key, { start, end }, value),
    });
    this.byEnd = saved ?? new TimeQueue();
  }

  set(id: KeyId, key: unknown, window: TimeWindow, value: unknown): void {
    const row: ClosedRow = { slot: -1, order: ++this.serial, id, key, window, value };
    this.delete(id, window);
    this.rows.set(id, window, row);
    this.byEnd.set(row, window.end);
  }

  delete(id: KeyId, window: TimeWindow): void {
    const row = this.rows.get(id, window);
    if (!row) return;
    this.rows.delete(id, window);
    this.byEnd.delete(row);
  }

  /** Drops the rows that end at or before `time`. */
  dropThrough(time: number): void {
    const { byEnd } = this;
    while (byEnd.size && byEnd.earliest <= time) this.delete(byEnd.first.id, byEnd.first.window);
  }
}
