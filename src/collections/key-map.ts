import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import { ChurnMap } from './churn-map';

/** A map from keys that are looked up far more often than they come and go. It keeps to the limit on keys. */
export class KeyMap<Value extends object> {
  private readonly all = new ChurnMap<KeyId, Value>();
  // V8 finds a string that it has seen before far faster as a property than in a Map.
  private readonly strings: Record<string, Value | undefined> = Object.create(null);
  /** Adding a property is dear, so a key from a checkpoint only becomes one when it comes again. */
  private hasRestored = false;

  get(id: KeyId): Value | undefined {
    return typeof id === 'string' ? (this.strings[id] ?? this.revive(id)) : this.all.get(id);
  }

  /** `get`, for a map that a checkpoint is filling. */
  getRestored(id: KeyId): Value | undefined {
    return this.all.get(id);
  }

  add(id: KeyId, value: Value, isRestored = false): void {
    checkRoomForKey(this.all.size);
    this.all.set(id, value);
    if (isRestored) this.hasRestored = true;
    else if (typeof id === 'string') this.strings[id] = value;
  }

  delete(id: KeyId): void {
    this.all.delete(id);
    if (typeof id === 'string') delete this.strings[id];
  }

  values(): Iterable<Value> {
    return this.all.values();
  }

  private revive(id: string): Value | undefined {
    const value = this.hasRestored ? this.all.get(id) : undefined;
    if (value !== undefined) this.strings[id] = value;
    return value;
  }
}
