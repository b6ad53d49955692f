import { TimeQueue, type Queued } from '../collections/time-queue';
import { keyId, type KeyId } from '../model/keys';
import { checkRoomForKey } from '../model/limits';
import type { Table } from '../state/state';
import type { StageContext } from './stage-context';

/** A key, with the time of its latest element. */
export interface Sighting {
  readonly serial: number;
  readonly id: KeyId;
  readonly key: unknown;
  time: number;
}

/** The sightings whose first window ends at `end`. */
interface Inbox extends Queued {
  readonly end: number;
  readonly sightings: Map<KeyId, Sighting>;
}

/** When each key was last seen, as of the last window that ended and for each window to come. */
export class Sightings {
  /** The keys that get empty windows, as of the last window that ended. */
  readonly covered = new Map<KeyId, Sighting>();
  readonly inboxes = new Map<number, Inbox>();
  readonly inboxesByEnd = new TimeQueue<Inbox>();
  /** How many sightings the inboxes hold. */
  waiting = 0;
  private readonly table: Table<Sighting> | undefined;
  private serial = 0;

  /** With `listed` keys, no other is ever covered. */
  constructor(
    private readonly stage: StageContext,
    private readonly firstEndAfter: (time: number) => number,
    private readonly listed: readonly unknown[] | undefined,
  ) {
    for (const key of listed ?? []) this.note(this.covered, keyId(key), key, -Infinity);
    this.table = stage.context.state?.table('sightings', {
      size: () => this.covered.size + this.waiting,
      items: () =>
        [this.covered, ...this.inboxesByEnd.items.map((inbox) => inbox.sightings)].flatMap((all) => [
          ...all.values(),
        ]),
      idOf: ({ serial }) => serial,
      // A listed key that was never seen need not be one that a checkpoint can hold.
      toRow: ({ key, time }: Sighting) => ({ key: time > -Infinity ? key : undefined, time }),
      restore: ({ key, time }) => {
        if (time > -Infinity) this.add(keyId(key), key, time);
      },
    });
  }

  add(id: KeyId, key: unknown, time: number): void {
    if (this.listed && !this.covered.has(id)) return;
    const end = this.firstEndAfter(time);
    if (end - 1 <= this.stage.time.endedThrough) return this.note(this.covered, id, key, time);
    let inbox = this.inboxes.get(end);
    if (!inbox) {
      inbox = { slot: -1, order: 0, end, sightings: new Map() };
      this.inboxes.set(end, inbox);
      this.inboxesByEnd.set(inbox, end);
    }
    if (!inbox.sightings.has(id)) this.waiting++;
    this.note(inbox.sightings, id, key, time);
  }

  /** Moves the sightings of the windows up to `end` into `covered`. */
  coverUpTo(end: number): void {
    while (this.inboxesByEnd.size && this.inboxesByEnd.earliest <= end) {
      const inbox = this.inboxesByEnd.first;
      this.inboxes.delete(inbox.end);
      this.inboxesByEnd.delete(inbox);
      this.waiting -= inbox.sightings.size;
      for (const sighting of inbox.sightings.values()) {
        this.table?.removed(sighting);
        this.note(this.covered, sighting.id, sighting.key, sighting.time);
      }
    }
  }

  forget(sighting: Sighting): void {
    this.covered.delete(sighting.id);
    this.table?.removed(sighting);
  }

  /** For a clock that was set back: no key was seen after `time`. */
  moveBackTo(time: number): void {
    this.coverUpTo(Infinity);
    for (const sighting of this.covered.values()) {
      sighting.time = Math.min(sighting.time, time);
      this.table?.changed(sighting);
    }
  }

  private note(sightings: Map<KeyId, Sighting>, id: KeyId, key: unknown, time: number): void {
    let sighting = sightings.get(id);
    if (!sighting) {
      checkRoomForKey(sightings.size);
      sighting = { serial: ++this.serial, id, key, time };
      sightings.set(id, sighting);
    }
    sighting.time = Math.max(sighting.time, time);
    this.table?.changed(sighting);
  }
}
