import { quickHash } from '../model/hash';
import { encodeKey, type KeyId } from '../model/keys';

const NONE = -1;

/**
 * Ids with their times, in the order in which they were added, in a fixed room of 30 bytes each. A `Map` would take
 * twice that, and holds no more than 16 million. The index goes by id and by stretch of time, so that a look-up takes
 * no longer for an id that has many times.
 */
export class IdLog {
  readonly ids: KeyId[] = [];
  readonly times: Float64Array;
  private readonly hashes: Int32Array;
  /** A hash table with chains: the last entry of each bucket, and for each entry the one before it. */
  private readonly lastOf: Int32Array;
  private readonly before: Int32Array;
  private readonly shift: number;

  /** Times are near if they are at most `reach` apart. A random `seed` keeps anybody from choosing ids that collide. */
  constructor(
    private readonly room: number,
    private readonly reach: number,
    private readonly seed = Math.floor(Math.random() * 2 ** 30),
  ) {
    this.times = new Float64Array(room);
    this.hashes = new Int32Array(room);
    this.before = new Int32Array(room);
    this.shift = Math.clz32(room);
    this.lastOf = new Int32Array(2 ** (32 - this.shift)).fill(NONE);
  }

  get isFull(): boolean {
    return this.ids.length === this.room;
  }

  /** Whether it has the id with a time that is near `time`, and later than `after`. */
  has(id: KeyId, time: number, after: number): boolean {
    const from = Math.max(time - this.reach, after + 1);
    const to = time + this.reach;
    const idHash = this.hashOf(id);
    const first = this.inStretch(idHash, from);
    const last = this.inStretch(idHash, to);
    return this.find(last, id, from, to) || (first !== last && this.find(first, id, from, to));
  }

  add(id: KeyId, time: number): void {
    this.append(id, time, this.inStretch(this.hashOf(id), time));
  }

  /** A log with this much room, of the entries that are later than `after`. */
  copy(room: number, after: number): IdLog {
    const { ids, times, hashes } = this;
    const copy = new IdLog(room, this.reach, this.seed);
    for (let i = 0; i < ids.length; i++) if (times[i] > after) copy.append(ids[i], times[i], hashes[i]);
    return copy;
  }

  private append(id: KeyId, time: number, hash: number): void {
    const entry = this.ids.push(id) - 1;
    this.times[entry] = time;
    this.hashes[entry] = hash;
    this.before[entry] = this.lastOf[hash >>> this.shift];
    this.lastOf[hash >>> this.shift] = entry;
  }

  private find(hash: number, id: KeyId, from: number, to: number): boolean {
    const { ids, times, hashes, before } = this;
    for (let entry = this.lastOf[hash >>> this.shift]; entry !== NONE; entry = before[entry]) {
      if (hashes[entry] !== hash || times[entry] < from || times[entry] > to) continue;
      if (ids[entry] === id || Object.is(ids[entry], id)) return true;
    }
    return false;
  }

  private hashOf(id: KeyId): number {
    if (typeof id === 'string') return quickHash(id, this.seed);
    if (!Number.isSafeInteger(id)) return quickHash(encodeKey(id), this.seed);
    return mix(this.seed ^ (id as number)) ^ ((id as number) / 2 ** 32);
  }

  /** A stretch is so long that the times near one lie in two at most, and mostly in one. */
  private inStretch(idHash: number, time: number): number {
    return mix(idHash + (Math.floor(time / (8 * this.reach + 1)) | 0));
  }
}

function mix(bits: number): number {
  const product = Math.imul(bits, 0x7feb352d);
  return Math.imul(product ^ (product >>> 15), 0x846ca68b);
}
