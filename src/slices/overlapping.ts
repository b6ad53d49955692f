import type { Engine } from '../engine/engine';
import type { Slices, Slicing } from '../engine/extension';
import type { Task } from '../engine/pane';
import type { KeyId } from '../keys';
import { checkRoomForKey } from '../limits';
import { TimeQueue, type Queued } from '../time-queue';
import type { TimeWindow } from '../window';
import { usesDefaults } from './disjoint';
import { Part, SliceQueue } from './slice-queue';

/** Windows that leave no gaps, whose ends are `step` apart and whose starts never go back. */
export interface OverlappingGrid extends Required<Omit<Slicing, 'open'>> {
  /** The last time, at or before `time`, at which a window starts or ends. */
  sliceStart(time: number): number;
}

/** The elements that came for a slice since the last firing, by key. */
interface Inbox extends Queued {
  readonly start: number;
  readonly parts: Map<KeyId, [key: unknown, part: Part]>;
}

/** A key that has elements in the next window. */
interface LiveKey {
  readonly id: KeyId;
  readonly key: unknown;
  readonly queue: SliceQueue;
  total: unknown;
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
  readonly #engine: Engine;
  readonly #grid: OverlappingGrid;
  readonly #inboxes = new Map<number, Inbox>();
  readonly #inboxesByStart = new TimeQueue<Inbox>();
  readonly #keys = new Map<KeyId, LiveKey>();
  /** The first window that has elements here. */
  #next: TimeWindow | undefined;

  constructor(engine: Engine, grid: OverlappingGrid) {
    this.#engine = engine;
    this.#grid = grid;
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const engine = this.#engine;
    const { store, passed, sequence } = engine;
    const { windowAfter } = this.#grid;
    if (time <= passed) {
      // The windows that have fired and not expired are panes.
      let taken = false;
      let window = windowAfter(Math.max(time, passed + 1 - engine.lateness));
      for (; window.start <= time && window.end - 1 <= passed; window = windowAfter(window.end)) {
        taken = engine.addTo(window, id, key, value, timestamp, sequence);
      }
      if (!(window.start <= time)) return taken;
    }
    const start = this.#grid.sliceStart(time);
    const part = this.#partOf(id, key, start, sequence);
    part.partial = store.add(part.partial, value, timestamp, sequence);
    return true;
  }

  release(): void {
    while (this.#next) this.run();
  }

  /** Hands the next window over, for each of its keys. */
  run(): void {
    const engine = this.#engine;
    const window = this.#next!;
    const following = this.#grid.windowAfter(window.end);
    while (this.#inboxesByStart.earliest < window.end) this.#emptyInbox(this.#inboxesByStart.items[0]);

    const keys = [...this.#keys.values()];
    for (const live of keys) live.total = live.queue.aggregateFrom(window.start);
    // By first arrival, as on the general path.
    keys.sort((a, b) => a.queue.order - b.queue.order);
    for (const live of keys) {
      engine.adopt(window, live.id, live.key, live.total, live.queue.order);
      live.total = undefined;
      if (live.queue.lastTime < following.start) this.#keys.delete(live.id);
      else live.queue.trim(window.start);
    }

    this.#next = undefined;
    engine.queue.delete(this);
    if (this.#keys.size) this.#await(following);
    else if (this.#inboxes.size) this.#await(this.#grid.windowAfter(this.#inboxesByStart.earliest));
  }

  #partOf(id: KeyId, key: unknown, start: number, order: number): Part {
    const { parts } = this.#inboxes.get(start) ?? this.#openInbox(start);
    let entry = parts.get(id);
    if (!entry) {
      checkRoomForKey(parts);
      parts.set(id, (entry = [key, new Part(start, this.#engine.store.createAccumulator(), order)]));
    }
    return entry[1];
  }

  #openInbox(start: number): Inbox {
    const inbox: Inbox = { slot: -1, order: 0, start, parts: new Map() };
    this.#inboxes.set(start, inbox);
    this.#inboxesByStart.set(inbox, start);
    this.#await(this.#grid.windowAfter(Math.max(start, this.#engine.passed + 1)));
    return inbox;
  }

  #emptyInbox(inbox: Inbox): void {
    this.#inboxes.delete(inbox.start);
    this.#inboxesByStart.delete(inbox);
    for (const [id, [key, part]] of inbox.parts) {
      let live = this.#keys.get(id);
      if (!live) {
        checkRoomForKey(this.#keys);
        this.#keys.set(id, (live = { id, key, queue: new SliceQueue(this.#engine.store), total: undefined }));
      }
      live.queue.insert(part);
    }
  }

  #await(window: TimeWindow): void {
    if (this.#next && this.#next.end <= window.end) return;
    this.#next = window;
    this.#engine.queue.set(this, window.end - 1);
  }
}
