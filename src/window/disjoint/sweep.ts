import type { Flow, Timers, TimerTask } from '../../core/timers';
import type { Slice } from './slice';

/**
 * Visits rows of a slice when their time has come, in the order in which they were opened. It is one task for them all,
 * yet gives way as if each had its own: to a window that was opened earlier and is due too, and to a slow reader.
 */
export class Sweep implements TimerTask {
  slot = -1;
  order = -1;
  private visited = 0;

  /** Without `rows` it visits all. */
  constructor(
    private readonly flow: Flow,
    private readonly timers: Timers,
    readonly slice: Slice,
    private readonly rows: number[] | undefined,
    private readonly visit: (row: number) => void,
    private readonly onDone?: () => void,
  ) {}

  run(time: number): void {
    const { flow, timers, slice, rows, visited: before } = this;
    if (!before) rows?.sort((a, b) => a - b);
    for (; this.visited < (rows?.length ?? slice.size) && !flow.closed; this.visited++) {
      const row = rows?.[this.visited] ?? this.visited;
      this.order = slice.orders.at(row) ?? -1;
      const isOvertaken = timers.size && timers.earliest <= time && timers.first.order < this.order;
      if (isOvertaken || (this.visited > before && flow.isCrowded())) return timers.set(this, time);
      this.visit(row);
    }
    this.onDone?.();
  }

  cancel(): void {
    this.timers.delete(this);
  }
}
