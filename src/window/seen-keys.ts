import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { StageContext } from './stage-context';

/** A key, with the time of its latest element. */
export interface SeenKey {
  readonly serial: number;
  readonly id: KeyId;
  readonly key: unknown;
  time: number;
}

/** The keys whose first window ends at `end`. */
interface Inbox extends Queued {
  readonly end: number;
  readonly seenKeys: Map<KeyId, SeenKey>;
}

/** When each key was last seen, as of the last window that ended and for each window to come. */
export class SeenKeys {
  /** The keys that get empty windows, as of the last window that ended. */
  readonly covered = new Map<KeyId, SeenKey>();
  readonly inboxes = new Map<number, Inbox>();
  readonly inboxesByEnd = new TimeQueue<Inbox>();
  /** How many keys the inboxes hold. */
  waiting = 0;
  private readonly saved: Set<SeenKey> | undefined;
  private serial = 0;

  /** With `listed` keys, no other is ever covered. */
  constructor(
    private readonly stage: StageContext,
    private readonly firstEndAfter: (time: number) => number,
    private readonly listed: readonly unknown[] | undefined,
  ) {
    this.saved = stage.context.state?.set('sightings', {
      idOf: ({ serial }) => serial,
      // A listed key that was never seen need not be one that a checkpoint can hold.
      toRow: ({ key, time }: SeenKey) => ({ key: time > -Infinity ? key : undefined, time }),
      restore: ({ key, time }) => {
        if (time > -Infinity) this.add(keyId(key), key, time);
      },
    });
    for (const key of listed ?? []) this.note(this.covered, keyId(key), key, -Infinity);
  }

  add(id: KeyId, key: unknown, time: number): void {
    if (this.listed && !this.covered.has(id)) return;
    const end = this.firstEndAfter(time);
    if (end - 1 <= this.stage.time.endedThrough) return this.note(this.covered, id, key, time);
    let inbox = this.inboxes.get(end);
    if (!inbox) {
      inbox = { slot: -1, order: 0, end, seenKeys: new Map() };
      this.inboxes.set(end, inbox);
      this.inboxesByEnd.set(inbox, end);
    }
    if (!inbox.seenKeys.has(id)) this.waiting++;
    this.note(inbox.seenKeys, id, key, time);
  }

  /** Moves the keys of the windows up to `end` into `covered`. */
  coverUpTo(end: number): void {
    while (this.inboxesByEnd.size && this.inboxesByEnd.earliest <= end) {
      const inbox = this.inboxesByEnd.first;
      this.inboxes.delete(inbox.end);
      this.inboxesByEnd.delete(inbox);
      this.waiting -= inbox.seenKeys.size;
      for (const seenKey of inbox.seenKeys.values()) {
        this.saved?.delete(seenKey);
        this.note(this.covered, seenKey.id, seenKey.key, seenKey.time);
      }
    }
  }

  forget(seenKey: SeenKey): void {
    this.covered.delete(seenKey.id);
    this.saved?.delete(seenKey);
  }

  /** For a clock that was set back: no key was seen after `time`. */
  moveBackTo(time: number): void {
    this.coverUpTo(Infinity);
    for (const seenKey of this.covered.values()) {
      seenKey.time = Math.min(seenKey.time, time);
      this.saved?.add(seenKey);
    }
  }

  private note(seenKeys: Map<KeyId, SeenKey>, id: KeyId, key: unknown, time: number): void {
    let seenKey = seenKeys.get(id);
    if (!seenKey) {
      checkRoomForKey(seenKeys.size);
      seenKey = { serial: ++this.serial, id, key, time };
      seenKeys.set(id, seenKey);
    }
    seenKey.time = Math.max(seenKey.time, time);
    this.saved?.add(seenKey);
  }
}
