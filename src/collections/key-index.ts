import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';

/** Numbers keys 0, 1, 2, ... as they come, so that their state can sit in arrays. */
export class KeyIndex {
  readonly ids: KeyId[] = [];
  /** Only the keys that are not their own id. */
  private readonly keys: unknown[] = [];
  // V8 finds a string that it has seen before far faster as a property than in a Map, and a new one a little slower.
  private readonly strings: Record<string, number | undefined> = Object.create(null);
  private others: Map<KeyId, number> | undefined = undefined;

  find(id: KeyId): number | undefined {
    return typeof id === 'string' ? this.strings[id] : this.others?.get(id);
  }

  add(id: KeyId, key: unknown): number {
    const index = this.ids.length;
    checkRoomForKey(index);
    this.ids.push(id);
    if (id !== key) this.keys[index] = key;
    if (typeof id === 'string') this.strings[id] = index;
    else (this.others ??= new Map()).set(id, index);
    return index;
  }

  keyAt(index: number): unknown {
    return this.keys[index] ?? this.ids[index];
  }
}
