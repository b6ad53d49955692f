import { TimeQueue, type Queued } from '../collections/time-queue';
import type { KeyId } from '../model/keys';
import type { ItemMap, Table, TableSource } from './state';

// The collections that know their own changes. Only a checkpoint makes them, so no other bundle holds them.

type Declare<Item> = (contents: Pick<TableSource<Item, object>, 'size' | 'items'>) => Table<Item>;

export class TrackedMap<Item> implements ItemMap<Item> {
  private readonly table: Table<Item>;

  constructor(
    private readonly plain: ItemMap<Item>,
    declare: Declare<Item>,
  ) {
    this.table = declare({ size: () => plain.size, items: () => plain.values() });
  }

  get size(): number {
    return this.plain.size;
  }

  get(id: KeyId): Item | undefined {
    const item = this.plain.get(id);
    if (item !== undefined) this.table.changed(item);
    return item;
  }

  set(id: KeyId, item: Item): void {
    this.logRemoval(id, item);
    this.plain.set(id, item);
    this.table.changed(item);
  }

  delete(id: KeyId): void {
    this.logRemoval(id);
    this.plain.delete(id);
  }

  values(): Iterable<Item> {
    return this.plain.values();
  }

  private logRemoval(id: KeyId, successor?: Item): void {
    const item = this.table.generation ? this.plain.get(id) : undefined;
    if (item !== undefined && item !== successor) this.table.removed(item);
  }
}

export class TrackedSet<Item> extends Set<Item> {
  private readonly table: Table<Item>;

  constructor(declare: Declare<Item>) {
    super();
    this.table = declare({ size: () => this.size, items: () => this });
  }

  override add(item: Item): this {
    this.table.changed(item);
    return super.add(item);
  }

  override delete(item: Item): boolean {
    if (this.has(item)) this.table.removed(item);
    return super.delete(item);
  }

  override clear(): void {
    for (const item of this) this.delete(item);
  }
}

export class TrackedQueue<Item extends Queued> extends TimeQueue<Item> {
  private readonly table: Table<Item>;

  constructor(declare: Declare<Item>) {
    super();
    this.table = declare({ size: () => this.size, items: () => this.items });
  }

  override set(item: Item, time: number): void {
    super.set(item, time);
    this.table.changed(item);
  }

  override delete(item: Item): void {
    if (item.slot >= 0) this.table.removed(item);
    super.delete(item);
  }
}
