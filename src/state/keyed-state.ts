import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { State, Table } from './state';

interface Entry<Value> {
  readonly serial: number;
  readonly key: unknown;
  value: Value;
}

/** A value of plain data for each key, saved with the operator. `id` is always `keyId(key)`. */
export class KeyedState<Value> {
  private readonly byKey = new Map<KeyId, Entry<Value>>();
  private readonly table: Table<Entry<Value>> | undefined;
  private serial = 0;

  constructor(state: State | undefined, name: string) {
    this.table = state?.table(name, {
      size: () => this.byKey.size,
      items: () => this.byKey.values(),
      idOf: ({ serial }) => serial,
      toRow: ({ key, value }: Entry<Value>) => ({ key, value }),
      restore: ({ key, value }) => this.set(keyId(key), key, value),
    });
  }

  get size(): number {
    return this.byKey.size;
  }

  entries(): { key: unknown; value: Value }[] {
    return [...this.byKey.values()];
  }

  get(id: KeyId): Value | undefined {
    return this.byKey.get(id)?.value;
  }

  /** Call it after changing a value in place, too. `undefined` frees the key. */
  set(id: KeyId, key: unknown, value: Value | undefined): void {
    if (value === undefined) return this.delete(id);
    let entry = this.byKey.get(id);
    if (!entry) {
      checkRoomForKey(this.byKey.size);
      entry = { serial: ++this.serial, key, value };
      this.byKey.set(id, entry);
    }
    entry.value = value;
    this.table?.changed(entry);
  }

  delete(id: KeyId): void {
    const entry = this.byKey.get(id);
    if (!entry) return;
    this.byKey.delete(id);
    this.table?.removed(entry);
  }
}
