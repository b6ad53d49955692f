import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Timer } from './timer';

/** All that an operator holds for one key, so that one look-up finds it. */
export class KeyRecord {
  /** The root of the tree of its timers. */
  timers: Timer | undefined = undefined;
  /** `spare` is a record that holds nothing, and is still in the map. */
  status: 'new' | 'used' | 'spare' = 'new';

  constructor(
    readonly id: KeyId,
    public key: unknown,
  ) {}

  isInUse(): boolean {
    return this.timers !== undefined;
  }
}

const SPARES_PER_USED = 4;
const MIN_SPARES = 256;
const MAX_SPARES = 100_000;

/**
 * The records by key. One that has become empty stays as a spare until there are many such, since keys tend to come
 * back. To delete and add a key is dear in a `Map`, and to do so again and again takes time by the map's size.
 */
export class KeyRecords<R extends KeyRecord> {
  private readonly byId = new Map<KeyId, R>();
  /** The string keys that have come back. V8 finds them far faster as properties, but to add one is dear. */
  private readonly frequent: Record<string, R | undefined> = Object.create(null);
  private used = 0;

  constructor(private readonly create: (id: KeyId, key: unknown) => R) {}

  /** The key's record, or else a blank one, which is forgotten unless something is put into it. */
  of(key: unknown): R {
    const id = keyId(key);
    const record = typeof id === 'string' ? (this.frequent[id] ?? this.promote(id)) : this.byId.get(id);
    if (record === undefined) return this.create(id, key);
    if (record.status === 'spare' && id !== key) record.key = key;
    return record;
  }

  all(): R[] {
    return [...this.byId.values()];
  }

  /** Call it when something has been put into a record, or taken out. */
  refile(record: R): void {
    if ((record.status === 'used') === record.isInUse()) return;
    if (record.status === 'used') return this.release(record);
    checkRoomForKey(this.used++);
    if (record.status === 'new') this.byId.set(record.id, record);
    record.status = 'used';
  }

  private promote(id: string): R | undefined {
    const record = this.byId.get(id);
    if (record !== undefined) this.frequent[id] = record;
    return record;
  }

  private release(record: R): void {
    const used = --this.used;
    record.status = 'spare';
    // A sweep goes through all records, so the spares may always be a fair share of them.
    const allowed = Math.min(SPARES_PER_USED * used + MIN_SPARES, MAX_SPARES + used / 4);
    if (this.byId.size - used > allowed) this.sweep();
  }

  private sweep(): void {
    for (const record of this.byId.values()) {
      if (record.status === 'used') continue;
      record.status = 'new';
      this.byId.delete(record.id);
      if (typeof record.id === 'string') delete this.frequent[record.id];
    }
  }
}
