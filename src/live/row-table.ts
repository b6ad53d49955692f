import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';

/** Something for each key and window. */
export class RowTable<T> {
  readonly byKey = new Map<KeyId, Map<number | string, T>>();
  size = 0;

  /** `placeOf` tells a key's windows apart. A number is much cheaper than text, where one is enough. */
  constructor(private readonly placeOf: (window: TimeWindow) => number | string) {}

  get(id: KeyId, window: TimeWindow): T | undefined {
    return this.byKey.get(id)?.get(this.placeOf(window));
  }

  set(id: KeyId, window: TimeWindow, item: T): void {
    const items = this.byKey.get(id) ?? new Map<number | string, T>();
    this.size -= items.size;
    this.byKey.set(id, items.set(this.placeOf(window), item));
    this.size += items.size;
  }

  delete(id: KeyId, window: TimeWindow): void {
    const items = this.byKey.get(id);
    if (items?.delete(this.placeOf(window))) this.size--;
    if (!items?.size) this.byKey.delete(id);
  }
}
