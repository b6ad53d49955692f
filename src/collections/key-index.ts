import type { KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';

/** V8 keeps a property such as `'1000'` in an array of that length. */
export function suitsProperty(id: KeyId): id is string {
  return typeof id === 'string' && !(id.charCodeAt(0) <= 57 && +id >= 0);
}

/** An index with more names than this is not worth its memory once it is out of use. */
const MAX_REUSED = 50_000;

/** Numbers keys 0, 1, 2, ... as they come, so that their state can sit in arrays. */
export class KeyIndex {
  readonly ids: KeyId[] = [];
  /** Only the keys that are not their own id. */
  private readonly keys: unknown[] = [];
  // V8 finds a string that it has seen before far faster as a property than in a Map, but adding one is dear.
  private strings: Record<string, number | undefined> = Object.create(null);
  /** How many properties `strings` has at most. */
  private names = 0;
  /** So the strings from a checkpoint wait here too, until they come again, which many never do. */
  private others: Map<KeyId, number> | undefined = undefined;

  find(id: KeyId): number | undefined {
    return typeof id === 'string' ? (this.strings[id] ?? this.revive(id)) : this.others?.get(id);
  }

  /** `find`, for an index whose keys all come from a checkpoint. */
  findRestored(id: KeyId): number | undefined {
    return this.others?.get(id);
  }

  add(id: KeyId, key: unknown, isRestored = false): number {
    const index = this.ids.length;
    checkRoomForKey(index);
    this.ids.push(id);
    if (id !== key) this.keys[index] = key;
    if (!isRestored && suitsProperty(id)) this.strings[id] = index;
    else (this.others ??= new Map()).set(id, index);
    return index;
  }

  keyAt(index: number): unknown {
    return this.keys[index] ?? this.ids[index];
  }

  /** Ends its use. The empty index that it gives takes the same strings again at little cost. */
  recycle(): KeyIndex {
    const { ids, strings } = this;
    const heir = new KeyIndex();
    heir.names = this.names + ids.length;
    if (heir.names > MAX_REUSED) return new KeyIndex();
    for (const id of ids) if (suitsProperty(id)) strings[id] = undefined;
    heir.strings = strings;
    return heir;
  }

  private revive(id: string): number | undefined {
    const index = this.others?.get(id);
    if (index !== undefined && suitsProperty(id)) this.strings[id] = index;
    return index;
  }
}
