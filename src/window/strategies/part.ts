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

/** The way from parts to a checkpoint's rows, and back. With `isCounted` their counts are saved too. */
export function rowsOfParts(aggregator: AnyAggregator, isCounted: boolean, restore: (part: Part) => void) {
  const toRow = ({ key, time, partial, order, count }: Part) => ({
    key,
    time,
    contents: partial,
    order,
    ...(isCounted && { count }),
  });
  return {
    aggregator,
    idOf: ({ order }: Part) => order,
    toRow,
    restore: ({ key, time, contents, order, count }: ReturnType<typeof toRow>) =>
      restore({ key, time, partial: contents, order, count }),
  };
}

/** The change log of parts that lie in many keys' queues. */
export class PartTable {
  private readonly table: Table<Part>;
  private size = 0;

  constructor(state: State, name: string, rows: ReturnType<typeof rowsOfParts>, items: () => Iterable<Part>) {
    this.table = state.table(name, { ...rows, items, size: () => this.size });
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
