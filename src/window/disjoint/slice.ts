import type { AnyAggregator } from '../../aggregators/aggregator';
import { Cells, packingOf, type Packing } from '../../aggregators/packing';
import type { KeyIndex } from '../../collections/key-index';
import type { KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { Table } from '../../state/state';
import type { Fill, KeyedWindow } from '../results';

/** A row that has had a result. */
export interface ShownRow extends KeyedWindow {
  fill: Fill;
}

export interface RowAddress {
  readonly slice: Slice;
  readonly row: number;
}

/** One window, with a row for each of its keys. It tells a checkpoint's table which rows change. */
export class Slice {
  readonly shown: (ShownRow | undefined)[] = [];
  /** Only under a trigger: when each row was opened, and its progress towards a result before or after the end. */
  readonly orders: number[] = [];
  readonly progress: (number | undefined)[] = [];
  /** Whether any element may bring a result nearer. Until then only a row's first does. */
  isWatched = false;
  /** The rows' contents are in `cells` if the aggregator has a packing, and else in `accumulators`. */
  private readonly packing: Packing<unknown, unknown> | undefined;
  private readonly cells: Cells;
  private readonly accumulators: unknown[] = [];
  /** For each row, the table's generation in which it last changed. */
  private readonly changedIn: number[] = [];

  constructor(
    readonly window: TimeWindow,
    readonly serial: number,
    readonly keys: KeyIndex,
    private readonly aggregator: AnyAggregator,
    private readonly table: Table<RowAddress> | undefined,
  ) {
    this.packing = packingOf(aggregator);
    this.cells = new Cells();
  }

  get size(): number {
    return this.keys.ids.length;
  }

  open(id: KeyId, key: unknown, contents: unknown, isRestored: boolean): number {
    this.put(this.size, contents);
    return this.keys.add(id, key, isRestored);
  }

  contentsOf(row: number): unknown {
    const { packing } = this;
    return packing ? packing.read(this.cells, row * packing.width) : this.accumulators[row];
  }

  fillOf(row: number): Fill {
    return this.shown[row]?.fill ?? 'unshown';
  }

  add(row: number, value: unknown, timestamp: number, arrival: number): void {
    const { packing, accumulators } = this;
    if (packing) packing.add(this.cells, row * packing.width, value, timestamp, arrival);
    else accumulators[row] = this.aggregator.add(accumulators[row], value, timestamp, arrival);
    if (this.table?.generation) this.touch(row);
  }

  setShown(row: number, shown: ShownRow): void {
    this.shown[row] = shown;
    this.isWatched = true;
    this.touch(row);
  }

  setProgress(row: number, progress: number | undefined): void {
    this.progress[row] = progress;
    this.touch(row);
  }

  /** For a row that has just been shown. */
  empty(row: number): void {
    this.put(row, this.aggregator.createAccumulator());
    this.shown[row]!.fill = 'empty';
  }

  discard(): void {
    for (let row = 0; row < this.size && this.table?.generation; row++)
      this.table.removed({ slice: this, row });
  }

  private put(row: number, contents: unknown): void {
    const { packing, cells } = this;
    if (packing) {
      cells.reserve((row + 1) * packing.width);
      packing.write(cells, row * packing.width, contents);
    } else {
      this.accumulators[row] = contents;
    }
  }

  private touch(row: number): void {
    const { changedIn, table } = this;
    if (!table?.generation || changedIn[row] === table.generation) return;
    while (changedIn.length < row) changedIn.push(0);
    changedIn[row] = table.generation;
    table.changed({ slice: this, row });
  }
}
