/** Up to this many deleted keys may stay, however small the map. */
const FEW = 16;

/**
 * A `Map` for keys that come and go. In V8, to delete and add one key again and again takes time in proportion to the
 * map's size. So a deleted key keeps its place here, until many have gone. A key that returns may get its old turn.
 */
export class ChurnMap<Key, Value extends NonNullable<unknown>> {
  size = 0;
  private readonly places = new Map<Key, Value | null>();

  get(key: Key): Value | undefined {
    return this.places.get(key) ?? undefined;
  }

  has(key: Key): boolean {
    return this.get(key) !== undefined;
  }

  set(key: Key, value: Value): this {
    if (!this.has(key)) this.size++;
    this.places.set(key, value);
    return this;
  }

  delete(key: Key): boolean {
    const { places } = this;
    if (!this.has(key)) return false;
    places.set(key, null);
    if (places.size - --this.size > FEW + this.size / 4) {
      for (const [other, value] of places) if (value === null) places.delete(other);
    }
    return true;
  }

  *values(): IterableIterator<Value> {
    for (const value of this.places.values()) if (value !== null) yield value;
  }
}
