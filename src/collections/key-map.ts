import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';

/** A map from keys that are looked up far more often than they come and go. It keeps to the limit on keys. */
export class KeyMap<Value> {
  private readonly all = new Map<KeyId, Value>();
  // V8 finds a string that it has seen before far faster as a property than in a Map.
  private readonly strings: Record<string, Value | undefined> = Object.create(null);

  get(id: KeyId): Value | undefined {
    return typeof id === 'string' ? this.strings[id] : this.all.get(id);
  }

  add(id: KeyId, value: Value): void {
    checkRoomForKey(this.all.size);
    this.all.set(id, value);
    if (typeof id === 'string') this.strings[id] = value;
  }

  delete(id: KeyId): void {
    this.all.delete(id);
    if (typeof id === 'string') delete this.strings[id];
  }

  values(): Iterable<Value> {
    return this.all.values();
  }
}
