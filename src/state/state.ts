import type { AnyAggregator } from '../aggregators/aggregator';
import type { Owned } from '../model/owned';

/**
 * What an operator tells a checkpoint about its state. The state itself stays in the operator, in whatever form is
 * fastest. Cells and tables are declared in the constructor, and are restored in that order, before `start`.
 */
export interface State {
  /** A small piece of plain data, which every save writes. `undefined` is not saved, and so not restored. */
  cell<Value>(name: string, save: () => Value, restore: (saved: Value) => void): void;
  /** Any number of rows, of which a save may write only those that have changed. */
  table<Item, Saved extends object>(name: string, source: TableSource<Item, Saved>): Table<Item>;
}

export type OwnedFields = Readonly<Record<string, Owned>>;

/** The way from an operator's items to rows of plain data, and back. */
export interface TableSource<Item, Saved> {
  /** Raise it when rows change meaning, so that older code refuses them. Default 1. */
  readonly version?: number;
  /** Says that the rows' `contents` are accumulators of this aggregator, so that they can follow a change of it. */
  readonly aggregator?: AnyAggregator;
  /** Of the rows' other fields. */
  readonly owned?: OwnedFields;
  size(): number;
  items(): Iterable<Item>;
  /** A number that no other item of this table has had in this subscription. */
  idOf(item: Item): number;
  /** A new object, with the same fields for every item. A field named `key` must hold a key, and is checked as one. */
  toRow(item: Item): Saved;
  restore(row: Saved, version: number): void;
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
  /** Whether the state is only how far time has come, so that no element is lost with it. */
  readonly progressOnly?: boolean;
  /** Whether state that was saved with another value of a trait fits all the same. */
  accepts?(trait: string, saved: string): boolean;
}
