import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Timer } from './timer';

/** All that an operator holds for one key, so that one look-up finds it. */
export class KeyRecord {
  /** The root of the tree of its timers. */
  timers: Timer | undefined = undefined;
  isFiled = false;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
  ) {}

  isInUse(): boolean {
    return this.timers !== undefined;
  }
}

/** The records that are in use. */
export class KeyRecords<R extends KeyRecord> {
  private readonly byId = new Map<KeyId, R>();

  constructor(private readonly create: (id: KeyId, key: unknown) => R) {}

  /** The key's record, or else a blank one, which is forgotten unless something is put into it. */
  of(key: unknown): R {
    const id = keyId(key);
    return this.byId.get(id) ?? this.create(id, key);
  }

  all(): R[] {
    return [...this.byId.values()];
  }

  /** Call it when something has been put into a record, or taken out. */
  refile(record: R): void {
    if (record.isFiled === record.isInUse()) return;
    if (record.isFiled) {
      this.byId.delete(record.id);
    } else {
      checkRoomForKey(this.byId.size);
      this.byId.set(record.id, record);
    }
    record.isFiled = !record.isFiled;
  }
}
