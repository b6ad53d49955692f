export interface Queued {
  /** The item's place in its queue, or -1. */
  slot: number;
  /** Breaks ties in time: the lower goes first. */
  readonly order: number;
}

/** A binary heap by time, whose items can be moved and removed in logarithmic time. */
export class TimeQueue<T extends Queued> {
  readonly items: T[] = [];
  // Beside the items, not in them: V8 stores an array of doubles unboxed.
  readonly times: number[] = [];

  get earliest(): number {
    return this.times.length ? this.times[0] : Infinity;
  }

  /** Adds the item, or moves it. */
  set(item: T, time: number): void {
    this.sift(item, time, item.slot < 0 ? this.items.length : item.slot);
  }

  delete(item: T): void {
    if (item.slot < 0) return;
    const { items, times } = this;
    const last = items.pop()!;
    const time = times.pop()!;
    if (last !== item) this.sift(last, time, item.slot);
    item.slot = -1;
    // Optimised `pop` keeps an array's capacity; setting the length gives it back.
    if (items.length % 4096 === 4095) times.length = items.length = times.length;
  }

  private sift(item: T, time: number, slot: number): void {
    const { items, times } = this;
    // Down to a leaf, then up: most items belong near the leaves, so this compares least.
    for (let child; (child = 2 * slot + 1) < items.length; slot = child) {
      if (child + 1 < items.length) child += +this.precedes(child + 1, times[child], items[child]);
      (items[slot] = items[child]).slot = slot;
      times[slot] = times[child];
    }
    for (let parent; slot && !this.precedes((parent = (slot - 1) >> 1), time, item); slot = parent) {
      (items[slot] = items[parent]).slot = slot;
      times[slot] = times[parent];
    }
    (items[slot] = item).slot = slot;
    times[slot] = time;
  }

  private precedes(slot: number, time: number, item: T): boolean {
    const own = this.times[slot];
    return own < time || (own === time && this.items[slot].order <= item.order);
  }
}
