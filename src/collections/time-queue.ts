export interface Queued {
  /** The item's index in its queue's `items`, or -1. */
  slot: number;
  /** Breaks ties in time: the lower goes first. */
  readonly order: number;
}

/** A binary heap by time, whose items can be moved and removed in logarithmic time. */
export class TimeQueue<T extends Queued> {
  /** In no order. */
  readonly items: T[] = [];
  size = 0;
  /** `Infinity` while the queue is empty. */
  earliest = Infinity;
  // The heap holds slots and times, not items, so that sifting stays within dense arrays of numbers.
  private readonly heap: number[] = [];
  private readonly times: number[] = [];
  /** Each slot's place in the heap. */
  private readonly places: number[] = [];

  /** The earliest item of a queue that is not empty. */
  get first(): T {
    return this.items[this.heap[0]];
  }

  timeOf(item: T): number {
    return this.times[this.places[item.slot]];
  }

  /** Adds the item, or moves it. */
  set(item: T, time: number): void {
    if (item.slot < 0) {
      item.slot = this.size++;
      this.items.push(item);
      this.places.push(item.slot);
    }
    this.sift(item.slot, time, this.places[item.slot]);
    this.earliest = this.times[0];
  }

  delete(item: T): void {
    const { items, heap, times, places } = this;
    const { slot } = item;
    if (slot < 0) return;
    const leaf = heap.pop()!;
    const time = times.pop()!;
    if (leaf !== slot) this.sift(leaf, time, places[slot]);

    const last = items.pop()!;
    const place = places.pop()!;
    if (last !== item) {
      items[slot] = last;
      places[slot] = place;
      heap[place] = slot;
      last.slot = slot;
    }
    item.slot = -1;
    this.size--;
    this.earliest = this.size ? times[0] : Infinity;
    // Optimised `pop` keeps an array's capacity; setting the length gives it back.
    if (items.length % 4096 === 4095) for (const array of [items, heap, times, places]) array.length += 0;
  }

  private sift(slot: number, time: number, place: number): void {
    const { heap, times } = this;
    // Down to a leaf, then up: most items belong near the leaves, so this compares least.
    for (let child = 2 * place + 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length) child += this.precedes(child + 1, times[child], heap[child]);
      this.put(heap[child], times[child], place);
      place = child;
    }
    while (place) {
      const parent = (place - 1) >> 1;
      if (this.precedes(parent, time, slot)) break;
      this.put(heap[parent], times[parent], place);
      place = parent;
    }
    this.put(slot, time, place);
  }

  private put(slot: number, time: number, place: number): void {
    this.heap[place] = slot;
    this.times[place] = time;
    this.places[slot] = place;
  }

  /** 1 or 0, not a boolean: the answer is unpredictable, and a number needs no branch. */
  private precedes(place: number, time: number, slot: number): number {
    const own = this.times[place];
    return own === time ? +(this.items[this.heap[place]].order <= this.items[slot].order) : +(own < time);
  }
}
