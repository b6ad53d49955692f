import { ChurnMap } from '../collections/churn-map';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { ItemMap, State } from './state';

interface KeyedValue<Value> {
  readonly serial: number;
  readonly key: unknown;
  value: Value;
}

/** A value of plain data for each key, saved with the operator. `id` is always `keyId(key)`. */
export class KeyedState<Value> {
  private readonly byKey: ItemMap<KeyedValue<Value>>;
  private readonly plain = new ChurnMap<KeyId, KeyedValue<Value>>();
  private serial = 0;

  constructor(state: State | undefined, name: string) {
    this.byKey =
      state?.map(name, this.plain, {
        idOf: ({ serial }) => serial,
        toRow: ({ key, value }) => ({ key, value }),
        restore: ({ key, value }) => this.set(keyId(key), key, value),
      }) ?? this.plain;
  }

  get size(): number {
    return this.byKey.size;
  }

  entries(): { key: unknown; value: Value }[] {
    return [...this.byKey.values()];
  }

  get(id: KeyId): Value | undefined {
    return this.plain.get(id)?.value;
  }

  /** Call it after changing a value in place, too. `undefined` frees the key. */
  set(id: KeyId, key: unknown, value: Value | undefined): void {
    if (value === undefined) return this.delete(id);
    const known = this.byKey.get(id);
    if (known) {
      known.value = value;
    } else {
      checkRoomForKey(this.byKey.size);
      this.byKey.set(id, { serial: ++this.serial, key, value });
    }
  }

  delete(id: KeyId): void {
    this.byKey.delete(id);
  }
}
