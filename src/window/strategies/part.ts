import type { AnyAggregator } from '../../aggregators/aggregator';
import type { State, Table } from '../../state/state';

/** One key's partial aggregate for a stretch of time that no window divides. */
export interface Part {
  readonly key: unknown;
  readonly time: number;
  partial: unknown;
  /** The arrival of its first element. */
  readonly order: number;
  /** How many elements it stands for, if not one. Only trailing windows ask. */
  readonly count?: number;
}

interface PartSource {
  readonly aggregator: AnyAggregator;
  /** Whether the parts' counts are saved. */
  readonly isCounted?: boolean;
  items(): Iterable<Part>;
  restore(part: Part): void;
}

/** A table of parts, which keeps count of them wherever they are held. */
export class PartTable {
  private readonly table: Table<Part>;
  private size = 0;

  constructor(state: State, name: string, { aggregator, isCounted, items, restore }: PartSource) {
    this.table = state.table(name, {
      aggregator,
      items,
      size: () => this.size,
      idOf: ({ order }) => order,
      toRow: ({ key, time, partial, order, count }: Part) => ({
        key,
        time,
        contents: partial,
        order,
        ...(isCounted && { count }),
      }),
      restore: ({ key, time, contents, order, count }) =>
        restore({ key, time, partial: contents, order, count }),
    });
  }

  added(part: Part): void {
    this.size++;
    this.table.changed(part);
  }

  changed(part: Part): void {
    this.table.changed(part);
  }

  removed(part: Part): void {
    this.size--;
    this.table.removed(part);
  }
}
