import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import { stringTable, type StringTable } from './string-table';

/** Numbers keys 0, 1, 2, ... as they come, so that their state can sit in arrays. */
export class KeyIndex {
  readonly ids: KeyId[] = [];
  /** Only the keys that are not their own id. */
  private readonly keys: unknown[] = [];
  // V8 finds a string that it has seen before far faster as a property than in a Map, but adding one is dear.
  private readonly strings: Record<string, number | undefined> = Object.create(null);
  /** So the strings from a checkpoint wait here, and become properties when they come again, which many never do. */
  private restored: StringTable | undefined = undefined;
  private others: Map<KeyId, number> | undefined = undefined;

  find(id: KeyId): number | undefined {
    return typeof id === 'string' ? (this.strings[id] ?? this.revive(id)) : this.others?.get(id);
  }

  /** `find`, for an index whose keys all come from a checkpoint. */
  findRestored(id: KeyId): number | undefined {
    return typeof id === 'string' ? this.restored?.(id) : this.others?.get(id);
  }

  add(id: KeyId, key: unknown, isRestored = false): number {
    const index = this.ids.length;
    checkRoomForKey(index);
    this.ids.push(id);
    if (id !== key) this.keys[index] = key;
    if (typeof id !== 'string') (this.others ??= new Map()).set(id, index);
    else if (isRestored) (this.restored ??= stringTable(this.ids))(id, index);
    else this.strings[id] = index;
    return index;
  }

  keyAt(index: number): unknown {
    return this.keys[index] ?? this.ids[index];
  }

  private revive(id: string): number | undefined {
    const index = this.restored?.(id);
    if (index !== undefined) this.strings[id] = index;
    return index;
  }
}
