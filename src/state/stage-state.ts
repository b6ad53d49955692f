import type { Queued, TimeQueue } from '../collections/time-queue';
import { nameOf } from '../model/name';
import { unusable } from './format/checkpoint-error';
import { contentsReader } from './rows';
import type { SavedStage, StageOutline } from './format/saved';
import type { ItemMap, Layout, Rows, State, Table, TableSource } from './state';
import { TrackedMap, TrackedQueue, TrackedSet } from './tracked-collections';
import { TrackedTable } from './tracked-table';

/** What one operator has declared. */
export class StageState implements State {
  layout: Layout = { traits: {} };
  id: string | undefined = undefined;
  readonly cells = new Map<string, () => unknown>();
  readonly tables = new Map<string, TrackedTable>();
  private readonly restorers: ((saved: SavedStage) => void)[] = [];

  cell<Value>(name: string, save: () => Value, restore: (saved: Value) => void): void {
    this.cells.set(name, save);
    this.restorers.push(({ cells }) => {
      if (name in cells) restore(cells[name] as Value);
    });
  }

  map<Item, Saved extends object>(
    name: string,
    plain: ItemMap<Item>,
    rows: Rows<Item, Saved>,
  ): ItemMap<Item> {
    return new TrackedMap(plain, (contents) => this.table(name, { ...rows, ...contents }));
  }

  set<Item, Saved extends object>(name: string, rows: Rows<Item, Saved>): Set<Item> {
    return new TrackedSet((contents) => this.table(name, { ...rows, ...contents }));
  }

  queue<Item extends Queued, Saved extends object>(name: string, rows: Rows<Item, Saved>): TimeQueue<Item> {
    return new TrackedQueue((contents) => this.table(name, { ...rows, ...contents }));
  }

  table<Item, Saved extends object>(name: string, source: TableSource<Item, Saved>): Table<Item> {
    const table = new TrackedTable(source);
    this.tables.set(name, table as TrackedTable);
    this.restorers.push((stage) => {
      const saved = stage.tables.get(name);
      if (!saved) return;
      if (saved.version > (source.version ?? 1))
        throw unusable('newer', 'is from a newer rxjs-windowing', 'upgrade');
      const read = contentsReader(source.aggregator, stage);
      for (const rows of saved.batches(!!source.aggregator?.trees)) {
        for (const row of rows) {
          if (read && !row.empty) row.contents = read(row.contents);
          source.restore(row as Saved, saved.version);
        }
      }
    });
    return table;
  }

  get traits(): Record<string, string> {
    return this.layout.traits;
  }

  get fields(): StageOutline['fields'] {
    const fields = this.layout.aggregator?.fields;
    return fields && Object.entries(fields).map(([field, part]) => [field, nameOf(part)]);
  }

  outline(): StageOutline {
    const { id, traits, fields } = this;
    const cells = Object.fromEntries(
      [...this.cells].map(([name, save]) => [name, save()]).filter(([, value]) => value !== undefined),
    );
    return {
      ...(id !== undefined && { id }),
      traits,
      ...(fields && { fields }),
      grid: this.layout.grid,
      cells,
    };
  }

  restore(saved: SavedStage): void {
    for (const restore of this.restorers) restore(saved);
  }
}

export function describeStage({ traits }: Pick<StageOutline, 'traits'>): string {
  return Object.values(traits).join(', ');
}

/** Its id or, without one, what it is. */
export function nameStage(stage: Pick<StageOutline, 'id' | 'traits'>): string {
  return stage.id ?? Object.values(stage.traits)[0];
}
