import type { Context } from '../runtime/operator';
import type { Task } from '../runtime/timers';
import type { Table } from '../state/state';
import { FIRST } from './ranks';

/** An element that waits for the watermark. */
export class Held implements Task {
  slot = -1;

  constructor(
    private readonly owner: TimeOrder,
    readonly value: unknown,
    readonly rank: number,
    readonly arrival: number,
  ) {}

  get order(): number {
    return this.rank + this.arrival;
  }

  run(timestamp: number): void {
    this.owner.onDue(this, timestamp);
  }
}

/** Holds elements until the watermark reaches them, and hands them on by timestamp, then by rank, then by arrival. */
export class TimeOrder {
  private readonly table: Table<Held> | undefined;
  private size = 0;
  private arrivals = 0;

  constructor(
    private readonly context: Context,
    private readonly release: (value: unknown, timestamp: number, rank: number) => void,
  ) {
    const { event } = context.timers;
    this.table = context.state?.table('held', {
      size: () => this.size,
      items: () => event.items.filter((task) => task instanceof Held),
      idOf: ({ arrival }) => arrival,
      toRow: (held: Held) => {
        const { value, rank, arrival } = held;
        return { value, timestamp: event.timeOf(held), rank, arrival };
      },
      restore: ({ value, timestamp, rank, arrival }) => {
        this.arrivals = Math.max(this.arrivals, arrival);
        this.add(new Held(this, value, rank, arrival), timestamp);
      },
    });
  }

  hold(value: unknown, timestamp: number, rank = FIRST): void {
    this.add(new Held(this, value, rank, ++this.arrivals), timestamp);
  }

  onDue(held: Held, timestamp: number): void {
    this.size--;
    this.table?.removed(held);
    this.release(held.value, timestamp, held.rank);
  }

  private add(held: Held, timestamp: number): void {
    this.size++;
    this.context.timers.event.set(held, timestamp);
    this.table?.changed(held);
  }
}
