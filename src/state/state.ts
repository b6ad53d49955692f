import type { AnyAggregator } from '../aggregators/aggregator';
import type { Queued, TimeQueue } from '../collections/time-queue';
import type { KeyId } from '../model/keys';
import type { OwnedFields } from '../model/owned';
import type { GridDescriptor } from './format/saved';

/**
 * Where an operator declares its state, in its constructor. Cells and tables are restored in that order, before `start`.
 *
 * A table is a collection that knows its own changes, so that a save writes only those. It stands in for a plain one,
 * as in `state?.queue(name, rows) ?? new TimeQueue()`. An item counts as changed when it is put in, also again, and when
 * a look-up by its key hands it out. Going through the items, or reading a queue's first, changes nothing.
 */
export interface State {
  /** A small piece of plain data, which every save writes. `undefined` is not saved, and so not restored. */
  cell<Value>(name: string, save: () => Value, restore: (saved: Value) => void): void;
  /** A table around `plain`, in which an item can still be read without counting as changed. */
  map<Item, Saved extends object>(name: string, plain: ItemMap<Item>, rows: Rows<Item, Saved>): ItemMap<Item>;
  set<Item, Saved extends object>(name: string, rows: Rows<Item, Saved>): Set<Item>;
  queue<Item extends Queued, Saved extends object>(name: string, rows: Rows<Item, Saved>): TimeQueue<Item>;
  /** For a collection with a layout of its own, which keeps the log in the methods that change it. */
  table<Item, Saved extends object>(name: string, source: TableSource<Item, Saved>): Table<Item>;
}

/** What a table needs of a `Map`. */
export interface ItemMap<Item> {
  readonly size: number;
  get(id: KeyId): Item | undefined;
  set(id: KeyId, item: Item): unknown;
  delete(id: KeyId): unknown;
  values(): Iterable<Item>;
}

/** The way from an operator's items to rows of plain data, and back. */
export interface Rows<Item, Saved> {
  /** Raise it when rows change meaning, so that older code refuses them. Default 1. */
  readonly version?: number;
  /** Says that the rows' `contents` are accumulators of this aggregator, so that they can follow a change of it. */
  readonly aggregator?: AnyAggregator;
  /** Of the rows' other fields. */
  readonly owned?: OwnedFields;
  /** A number that no other item of this table has had in this subscription. */
  idOf(item: Item): number;
  /** A new object, with the same fields for every item. Fields named `key` and `keyIds` are checked as such. */
  toRow(item: Item): Saved;
  restore(row: Saved, version: number): void;
}

export interface TableSource<Item, Saved> extends Rows<Item, Saved> {
  size(): number;
  items(): Iterable<Item>;
}

/** Must hear of every item that is added, changed or removed. */
export interface Table<Item> {
  changed(item: Item): void;
  removed(item: Item): void;
  /** 0 while changes are not wanted. Otherwise an item need only be reported once while this stays the same. */
  readonly generation: number;
}

/** What gives an operator's state its meaning. */
export interface Layout {
  /** A checkpoint fits only if these are equal. The names complete "the ... differs", as `window` does. */
  readonly traits: Readonly<Record<string, string>>;
  /** The aggregator behind the `function` trait. The fields of a record are matched by name. */
  readonly aggregator?: AnyAggregator;
  readonly grid?: GridDescriptor;
  /** Whether the state is only how far time has come, so that no element is lost with it. */
  readonly progressOnly?: boolean;
  /** Whether state that was saved with another value of a trait fits all the same. */
  accepts?(trait: string, saved: string): boolean;
}
