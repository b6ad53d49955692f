import type { TimerTask, Timers } from '../core/timers';

/** An entry is three numbers side by side: its time, its order and its row. */
const WIDTH = 3;

/** A binary heap of rows by time and order, with no object for any. It waits among the timers for the first of them. */
export class RowQueue implements TimerTask {
  slot = -1;
  private heap = new Float64Array(16 * WIDTH);
  private end = 0;

  constructor(
    private readonly timers: Timers,
    private readonly onDue: (row: number, order: number) => void,
  ) {}

  get order(): number {
    return this.heap[1];
  }

  add(row: number, time: number, order: number): void {
    if (this.end === this.heap.length) {
      const old = this.heap;
      this.heap = new Float64Array(2 * old.length);
      this.heap.set(old);
    }
    const isFirst = this.siftUp(this.end, time, order, row) === 0;
    this.end += WIDTH;
    if (isFirst) this.timers.set(this, time);
  }

  run(): void {
    const order = this.heap[1];
    const row = this.heap[2] | 0;
    this.removeFirst();
    if (this.end) this.timers.set(this, this.heap[0]);
    this.onDue(row, order);
  }

  /** `newRows` has -1 for the rows that have gone. */
  renumber(newRows: Int32Array): void {
    const old = this.heap.subarray(0, this.end);
    this.timers.delete(this);
    this.heap = new Float64Array(16 * WIDTH);
    this.end = 0;
    for (let at = 0; at < old.length; at += WIDTH) {
      const row = newRows[old[at + 2]];
      if (row >= 0) this.add(row, old[at], old[at + 1]);
    }
  }

  private removeFirst(): void {
    const { heap } = this;
    const end = (this.end -= WIDTH);
    let at = 0;
    for (let child = WIDTH; child < end; child = 2 * at + WIDTH) {
      if (child + WIDTH < end) child += WIDTH * this.precedes(child + WIDTH, heap[child], heap[child + 1]);
      this.put(at, heap[child], heap[child + 1], heap[child + 2]);
      at = child;
    }
    this.siftUp(at, heap[end], heap[end + 1], heap[end + 2]);
  }

  /** Gives the place at which the entry comes to rest. */
  private siftUp(at: number, time: number, order: number, row: number): number {
    const { heap } = this;
    while (at) {
      const parent = ((at / WIDTH - 1) >> 1) * WIDTH;
      if (this.precedes(parent, time, order)) break;
      this.put(at, heap[parent], heap[parent + 1], heap[parent + 2]);
      at = parent;
    }
    this.put(at, time, order, row);
    return at;
  }

  private put(at: number, time: number, order: number, row: number): void {
    this.heap[at] = time;
    this.heap[at + 1] = order;
    this.heap[at + 2] = row;
  }

  /** 1 or 0, since the answer is unpredictable, and a number needs no branch. */
  private precedes(at: number, time: number, order: number): number {
    const { heap } = this;
    return heap[at] === time ? +(heap[at + 1] < order) : +(heap[at] < time);
  }
}
