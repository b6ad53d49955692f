import type { Context } from '../core/operator';
import type { KeyId } from '../model/keys';
import type { Table } from '../state/state';
import type { KeyRows, NumberColumn } from './key-rows';
import { RowQueue } from './row-queue';

/**
 * One event timer for each key, in its row. Most keys have no other, and delete this one only to set it for later. So
 * the row stays in the queue when its timer is deleted or put off, and is looked at again when it comes up there.
 */
export class MainTimers {
  private readonly times: NumberColumn;
  /** A timer's place among those of its time, or 0 if the row has none. */
  private readonly orders: NumberColumn;
  /** The same as when the row got its timer. It outlasts a deletion until `settle`, in case that is half of a move. */
  private readonly serials: NumberColumn;
  private readonly isQueued: NumberColumn;
  private readonly queue: RowQueue;
  private readonly table: Table<KeyId> | undefined;
  private size = 0;

  constructor(
    { timers, state }: Context,
    private readonly rows: KeyRows,
    restore: (key: unknown, time: number, order: number) => void,
    private readonly onTimer: (row: number, time: number) => void,
  ) {
    this.times = rows.numberColumn();
    this.orders = rows.numberColumn();
    this.serials = rows.numberColumn();
    this.isQueued = rows.numberColumn();
    this.queue = new RowQueue(timers.event, (row, order) => this.onDue(row, order));
    rows.onMove = (newRows) => this.queue.renumber(newRows);
    this.table = state?.table('main timers', {
      size: () => this.size,
      items: () => rows.ids.at.filter((_, row) => this.serials.at[row]),
      idOf: (id) => this.serials.at[rows.find(id)!],
      toRow: (id) => {
        const row = rows.find(id)!;
        return { key: rows.keys.at[row], time: this.times.at[row], order: this.orders.at[row] };
      },
      restore: ({ key, time, order }) => restore(key, time, order),
    });
  }

  has(row: number, time: number): boolean {
    return this.orders.at[row] > 0 && this.times.at[row] === time;
  }

  /** A row that is still in the queue would come up too late for an earlier time than its last. */
  hasRoomFor(row: number, time: number): boolean {
    return !this.orders.at[row] && !(this.isQueued.at[row] && time < this.times.at[row]);
  }

  set(row: number, time: number, order: number): void {
    this.times.at[row] = time;
    this.orders.at[row] = order;
    if (!this.serials.at[row]) {
      this.serials.at[row] = order;
      this.size++;
      this.rows.hold(row);
    }
    if (!this.isQueued.at[row]) this.enqueue(row);
    this.table?.changed(this.rows.ids.at[row]);
  }

  /** Call `settle` afterwards, in the same step. */
  delete(row: number): void {
    this.orders.at[row] = 0;
  }

  settle(row: number): void {
    if (this.orders.at[row] || !this.serials.at[row]) return;
    this.table?.removed(this.rows.ids.at[row]);
    this.serials.at[row] = 0;
    this.size--;
    this.rows.release(row);
  }

  private enqueue(row: number): void {
    this.isQueued.at[row] = 1;
    this.queue.add(row, this.times.at[row], this.orders.at[row]);
  }

  private onDue(row: number, order: number): void {
    this.isQueued.at[row] = 0;
    if (order === this.orders.at[row]) {
      this.delete(row);
      this.onTimer(row, this.times.at[row]);
    } else if (this.orders.at[row]) {
      this.enqueue(row);
    }
  }
}
