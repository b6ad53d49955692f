import type { Engine } from '../engine';
import type { Slices, Slicing } from '../extension';
import type { Task } from '../pane';
import { KeyIndex } from '../../collections/key-index';
import type { KeyId } from '../../model/keys';
import { checkRoomForKey } from '../../model/limits';
import { TimeQueue, type Queued } from '../../collections/time-queue';
import type { TimeWindow } from '../../model/window';
import { byOrder } from '../../collections/by-order';
import { usesDefaults } from './disjoint';
import { SliceQueue, type Part } from './slice-queue';

/** Windows that leave no gaps, whose ends are `step` apart and whose starts never go back. */
export interface OverlappingGrid extends Required<Omit<Slicing, 'open'>> {
  /** The last time, at or before `time`, at which a window starts or ends. */
  sliceStart(time: number): number;
}

/** The elements that came for a slice since the last firing, by key. */
interface Inbox extends Queued {
  readonly start: number;
  readonly keys: KeyIndex;
  readonly parts: Part[];
}

/** A key that has elements in the next window. */
interface LiveKey {
  readonly id: KeyId;
  readonly key: unknown;
  readonly queue: SliceQueue;
  /** Of the window that is being handed over. */
  total: unknown;
  order: number;
}

export function overlappingSlicing(grid: OverlappingGrid): Slicing & OverlappingGrid {
  return {
    ...grid,
    open: (engine) =>
      usesDefaults(engine) && engine.store.merge && engine.store.commutative
        ? new OverlappingSlices(engine, grid)
        : undefined,
  };
}

/** The fast path of overlapping windows: an element updates one partial aggregate, whatever the overlap. */
export class OverlappingSlices implements Slices, Task {
  slot = -1;
  readonly order = -1;
  /** By start less `origin`: a Map is much faster on small integers than on times. */
  private readonly inboxes = new Map<number, Inbox>();
  private origin = 0;
  private readonly inboxesByStart = new TimeQueue<Inbox>();
  private readonly liveById = new Map<KeyId, LiveKey>();
  private live: LiveKey[] = [];
  /** The first window that has elements here. */
  private next: TimeWindow | undefined = undefined;

  constructor(
    private readonly engine: Engine,
    private readonly grid: OverlappingGrid,
  ) {}

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { engine, grid } = this;
    const { store, passed, sequence } = engine;
    if (time <= passed) {
      // The windows that have fired and not expired are panes.
      let taken = false;
      let window = grid.windowAfter(Math.max(time, passed + 1 - engine.lateness));
      for (; window.start <= time && window.end - 1 <= passed; window = grid.windowAfter(window.end)) {
        taken = engine.addTo(window, id, key, value, timestamp, sequence);
      }
      if (!(window.start <= time)) return taken;
    }
    const part = this.partOf(id, key, grid.sliceStart(time), sequence);
    part.partial = store.add(part.partial, value, timestamp, sequence);
    return true;
  }

  release(): void {
    while (this.next) this.run();
  }

  /** Hands the next window over, for each of its keys. */
  run(): void {
    const { engine, grid, inboxesByStart } = this;
    const window = this.next!;
    const following = grid.windowAfter(window.end);
    while (inboxesByStart.earliest < window.end) this.emptyInbox(inboxesByStart.first);

    for (const live of this.live) {
      live.total = live.queue.aggregateFrom(window.start);
      live.order = live.queue.order;
    }
    // By first arrival, as on the general path.
    this.live = byOrder(this.live, engine.sequence).filter((live) => {
      engine.adopt(window, live.id, live.key, live.total, live.order);
      live.total = undefined;
      live.queue.trim(window.start);
      return live.queue.lastTime >= following.start || !this.liveById.delete(live.id);
    });

    this.next = undefined;
    engine.queue.delete(this);
    if (this.live.length) this.expect(following);
    else if (this.inboxes.size) this.expect(grid.windowAfter(inboxesByStart.earliest));
  }

  /** Every part that a coming window may need, with its key. */
  *allParts(): Iterable<[key: unknown, part: Part]> {
    for (const { key, queue } of this.live) {
      for (const part of queue.parts(this.next!.start)) yield [key, part];
    }
    for (const { keys, parts } of this.inboxes.values()) {
      for (const [index, part] of parts.entries()) yield [keys.keyAt(index), part];
    }
  }

  partOf(id: KeyId, key: unknown, start: number, order: number): Part {
    const { keys, parts } = this.inboxes.get(start - this.origin) ?? this.openInbox(start);
    const index = keys.find(id) ?? keys.add(id, key);
    if (index === parts.length)
      parts.push({ time: start, partial: this.engine.store.createAccumulator(), order });
    return parts[index];
  }

  private openInbox(start: number): Inbox {
    const inbox: Inbox = { slot: -1, order: 0, start, keys: new KeyIndex(), parts: [] };
    if (!this.inboxes.size) this.origin = start;
    this.inboxes.set(start - this.origin, inbox);
    this.inboxesByStart.set(inbox, start);
    this.expect(this.grid.windowAfter(Math.max(start, this.engine.passed + 1)));
    return inbox;
  }

  private emptyInbox(inbox: Inbox): void {
    const { keys, parts } = inbox;
    this.inboxes.delete(inbox.start - this.origin);
    this.inboxesByStart.delete(inbox);
    keys.ids.forEach((id, index) => {
      let live = this.liveById.get(id);
      if (!live) {
        checkRoomForKey(this.live.length);
        live = {
          id,
          key: keys.keyAt(index),
          queue: new SliceQueue(this.engine.store),
          total: undefined,
          order: 0,
        };
        this.liveById.set(id, live);
        this.live.push(live);
      }
      live.queue.insert(parts[index]);
    });
  }

  private expect(window: TimeWindow): void {
    if (this.next && this.next.end <= window.end) return;
    this.next = window;
    this.engine.queue.set(this, window.end - 1);
  }
}
