import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';

/** A number for each row, at first 0. The array is replaced when the rows grow or move. */
export interface NumberColumn {
  at: Float64Array;
}

export interface ObjectColumn<Value> {
  at: (Value | undefined)[];
}

const SPARES_PER_USED = 4;
const MIN_SPARES = 256;
const MAX_SPARES = 100_000;

/**
 * Gives each key a row, so that what an operator holds for it can lie in columns. With many keys that is twice as fast
 * as an object for each, whose numbers would be objects too. A row that has become empty stays as a spare until there
 * are many such, since keys tend to come back, and to delete and add one again and again is slow in a large `Map`.
 *
 * A row's number holds only until the next `rowOf` or `tidy`. What lasts longer goes by the key's id.
 */
export class KeyRows {
  private readonly numberColumns: NumberColumn[] = [];
  private readonly objectColumns: ObjectColumn<unknown>[] = [];
  readonly ids = this.objectColumn<KeyId>();
  readonly keys = this.objectColumn<unknown>();
  /** Hears that the rows have moved. `newRows` has -1 for those that have gone. */
  onMove: ((newRows: Int32Array) => void) | undefined = undefined;
  private byId = new Map<KeyId, number>();
  /** The string keys that have come back. V8 finds them far faster as properties, but to add one is dear. */
  private frequent: Record<string, number | undefined> = Object.create(null);
  private room = 0;
  /** How many things each row holds, and how many rows hold any. */
  private readonly holdings = this.numberColumn();
  private used = 0;

  get count(): number {
    return this.ids.at.length;
  }

  /** Columns are declared before the first row. */
  objectColumn<Value>(): ObjectColumn<Value> {
    const column = { at: [] };
    this.objectColumns.push(column);
    return column;
  }

  numberColumn(): NumberColumn {
    const column = { at: new Float64Array(0) };
    this.numberColumns.push(column);
    return column;
  }

  find(id: KeyId): number | undefined {
    return typeof id === 'string' ? (this.frequent[id] ?? this.promote(id)) : this.byId.get(id);
  }

  /** The key's row, which may be a new and empty one. */
  rowOf(key: unknown): number {
    const id = keyId(key);
    this.tidy();
    const row = this.find(id) ?? this.add(id, key);
    if (id !== key && !this.holdings.at[row]) this.keys.at[row] = key;
    return row;
  }

  /** Something has been put into the row. */
  hold(row: number): void {
    if (!this.holdings.at[row]++) checkRoomForKey(this.used++);
  }

  release(row: number): void {
    if (!--this.holdings.at[row]) this.used--;
  }

  /** Drops the spares, if there are many. That goes through all rows, so they may always be a fair share. */
  tidy(): void {
    const { used } = this;
    const spares = this.count - used;
    if (spares > SPARES_PER_USED * used + MIN_SPARES || spares > MAX_SPARES + used / 4) this.dropSpares();
  }

  private promote(id: string): number | undefined {
    const row = this.byId.get(id);
    if (row !== undefined) this.frequent[id] = row;
    return row;
  }

  private add(id: KeyId, key: unknown): number {
    const row = this.count;
    if (row === this.room) this.resize(Math.ceil(1.5 * row) + 16);
    for (const column of this.objectColumns) column.at.push(undefined);
    this.ids.at[row] = id;
    this.keys.at[row] = key;
    this.byId.set(id, row);
    return row;
  }

  private resize(room: number): void {
    this.room = room;
    for (const column of this.numberColumns) {
      const old = column.at.subarray(0, this.count);
      column.at = new Float64Array(room);
      column.at.set(old);
    }
  }

  private dropSpares(): void {
    const kept: number[] = [];
    const newRows = new Int32Array(this.count).fill(-1);
    for (let row = 0; row < this.count; row++) if (this.holdings.at[row]) newRows[row] = kept.push(row) - 1;
    for (const { at } of this.numberColumns) kept.forEach((old, row) => (at[row] = at[old]));
    for (const column of this.objectColumns) column.at = kept.map((old) => column.at[old]);
    this.resize(kept.length + MIN_SPARES);
    this.byId = new Map();
    this.frequent = Object.create(null);
    this.ids.at.forEach((id, row) => this.byId.set(id, row));
    this.onMove?.(newRows);
  }
}
