import type { AnyAggregator } from '../../aggregators/aggregator';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import { keyId, type KeyId } from '../../model/keys';
import { checkRoomForKey } from '../../model/limits';
import type { TimerTask } from '../../core/timers';
import type { Firing } from '../firing';
import { PartTable, rowsOfParts, type Part } from './part';
import { SliceQueue } from './slice-queue';

interface History extends Queued {
  readonly id: KeyId;
  readonly key: unknown;
  readonly queue: SliceQueue;
}

/** Each key's elements, for as long as a trailing window to come may hold them. */
export class Histories implements TimerTask {
  slot = -1;
  readonly order = 0;
  readonly byKey = new Map<KeyId, History>();
  // Apart from the stage's timers, which each window passes through and which so stay few.
  private readonly byExpiry = new TimeQueue<History>();
  private readonly table: PartTable | undefined;

  constructor(
    private readonly firing: Firing,
    private readonly aggregator: AnyAggregator,
    private readonly size: number,
  ) {
    const { state } = firing.context;
    const rows = rowsOfParts(aggregator, true, (part) => this.restore(part));
    const parts = () => this.byExpiry.items.flatMap(({ queue }) => queue.parts());
    this.table = state && new PartTable(state, 'histories', rows, parts);
  }

  remember(id: KeyId, part: Part): SliceQueue {
    const queue = this.queueOf(id, part);
    queue.add(part);
    return queue;
  }

  queueOf(id: KeyId, part: Part): SliceQueue {
    return (this.byKey.get(id) ?? this.open(id, part)).queue;
  }

  /** Drops the histories that no window can hold any more. */
  run(now: number): void {
    const { byExpiry } = this;
    while (byExpiry.size && byExpiry.earliest <= now) {
      const history = byExpiry.first;
      const expiry = this.expiryOf(history.queue.lastTime);
      if (expiry > now) {
        byExpiry.set(history, expiry);
      } else {
        byExpiry.delete(history);
        this.byKey.delete(history.id);
        history.queue.discard();
      }
    }
    if (byExpiry.size) this.firing.time.timers.set(this, byExpiry.earliest);
  }

  private restore(part: Part): void {
    const id = keyId(part.key);
    const { lastTime } = this.remember(id, part);
    this.expireAfter(this.byKey.get(id)!, lastTime);
  }

  private expireAfter(history: History, time: number): void {
    this.byExpiry.set(history, this.expiryOf(time));
    this.firing.time.timers.set(this, this.byExpiry.earliest);
  }

  private open(id: KeyId, { key, time }: Part): History {
    const history = { slot: -1, order: 0, id, key, queue: new SliceQueue(this.aggregator, key, this.table) };
    checkRoomForKey(this.byKey.size);
    this.byKey.set(id, history);
    this.expireAfter(history, time);
    return history;
  }

  /** In event time, a live view still counts the element while the watermark is on the last window that holds it. */
  private expiryOf(time: number): number {
    const { kind, lateness } = this.firing.time;
    return time + this.size - 1 + Math.max(lateness, kind === 'event' ? 1 : 0);
  }
}
