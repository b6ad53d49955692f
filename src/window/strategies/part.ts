import type { AnyAggregator } from '../../aggregators/aggregator';
import type { State, Table } from '../../state/state';

/** One key's partial aggregate for a stretch of time that no window divides. */
export interface Part {
  readonly key: unknown;
  readonly time: number;
  partial: unknown;
  /** The arrival of its first element. */
  readonly order: number;
}

interface PartSource {
  readonly aggregator: AnyAggregator;
  items(): Iterable<Part>;
  restore(part: Part): void;
}

/** A table of parts, which keeps count of them wherever they are held. */
export class PartTable {
  private readonly table: Table<Part>;
  private size = 0;

  constructor(state: State, name: string, { aggregator, items, restore }: PartSource) {
    this.table = state.table(name, {
      aggregator,
      items,
      size: () => this.size,
      idOf: ({ order }) => order,
      toRow: ({ key, time, partial, order }: Part) => ({ key, time, contents: partial, order }),
      restore: ({ key, time, contents, order }) => restore({ key, time, partial: contents, order }),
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
