import type { AnyAggregator } from '../aggregators/aggregator';

/** One key's partial aggregate for a stretch of time that no window divides. */
export class Part {
  /** While in the front stack: this part merged with the later ones there, and the least order among them. */
  suffix: unknown = undefined;
  suffixOrder = 0;

  constructor(
    readonly time: number,
    public partial: unknown,
    /** The arrival of its first element. */
    readonly order: number,
  ) {}
}

/**
 * One key's parts in time order, with the aggregate of those from a start that only moves forward. Two stacks
 * make that amortised O(1) merges, with no subtraction: the older parts each hold the aggregate from themselves up
 * to `split`, and the newer share one running aggregate.
 */
export class SliceQueue {
  /** Those before `head` are in no coming aggregate. */
  readonly parts: Part[] = [];
  /** The least order in the last aggregate. */
  order = 0;
  /** The latest part's time, and the arrival of its first element. */
  lastTime = -Infinity;
  lastOrder = 0;
  private readonly store: AnyAggregator;
  private head = 0;
  private split = 0;
  /** The suffixes before this index are out of date. */
  private validFrom = 0;
  private back: unknown;
  private backOrder = Infinity;

  constructor(store: AnyAggregator) {
    this.store = store;
    this.back = store.createAccumulator();
  }

  /** The index of the first part at or after `time`. */
  indexOf(time: number): number {
    let low = 0;
    let high = this.parts.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.parts[middle].time < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  insert(part: Part): void {
    const { parts } = this;
    const store = this.store;
    const index = part.time > this.lastTime ? parts.length : this.indexOf(part.time);
    if (index >= this.split) {
      this.back = store.merge!(this.back, part.partial);
      this.backOrder = Math.min(this.backOrder, part.order);
    }
    if (part.time > this.lastTime) {
      this.lastTime = part.time;
      this.lastOrder = part.order;
      return void parts.push(part);
    }

    // A straggler. In the front stack it outdates the suffixes up to its own.
    if (parts[index]?.time === part.time) {
      parts[index].partial = store.merge!(parts[index].partial, part.partial);
    } else {
      parts.splice(index, 0, part);
      if (index < this.head) this.head++;
      if (index < this.validFrom) this.validFrom++;
      if (index < this.split) this.split++;
    }
    if (index < this.split) this.validFrom = Math.max(this.validFrom, index + 1);
  }

  /** Leaves the parts before `start` out of the coming aggregates. */
  skipTo(start: number): void {
    const { parts } = this;
    const store = this.store;
    while (this.head < parts.length && parts[this.head].time < start) parts[this.head++].suffix = undefined;
    if (this.head > this.split) {
      this.split = this.validFrom = parts.length;
      this.back = store.createAccumulator();
      this.backOrder = Infinity;
    }
  }

  /** A new accumulator of the parts from `start` on. */
  aggregateFrom(start: number): unknown {
    const { parts, store } = this;
    this.skipTo(start);
    while (this.validFrom > this.head) this.computeSuffix(--this.validFrom);

    let total = store.createAccumulator();
    this.order = this.backOrder;
    if (this.head < this.split) {
      total = store.merge!(total, parts[this.head].suffix);
      this.order = Math.min(this.order, parts[this.head].suffixOrder);
    }
    return store.merge!(total, this.back);
  }

  /** Lets go of the passed parts before `time`, once they are half of the queue, so that it costs O(1) each. */
  trim(time: number): void {
    const count = (this.parts.length + 1) >> 1;
    if (!count || count > this.head || this.parts[count - 1].time >= time) return;
    this.parts.splice(0, count);
    this.head -= count;
    this.split -= count;
    this.validFrom = Math.max(0, this.validFrom - count);
  }

  private computeSuffix(index: number): void {
    const store = this.store;
    const part = this.parts[index];
    part.suffix = store.merge!(store.createAccumulator(), part.partial);
    part.suffixOrder = part.order;
    if (index + 1 === this.split) return;
    const next = this.parts[index + 1];
    part.suffix = store.merge!(part.suffix, next.suffix);
    part.suffixOrder = Math.min(part.order, next.suffixOrder);
  }
}
