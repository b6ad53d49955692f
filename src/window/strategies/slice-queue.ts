import type { AnyAggregator } from '../../aggregators/aggregator';
import type { TimeWindow } from '../../model/window';
import type { Part, PartTable } from './part';
import type { Ranges } from './range-cache';
import { createRanges, keepsEveryValue } from './ranges';

// The width of a part's row in `numbers` and in `values`, and the places within those rows.
// A part's suffix is itself merged with the later parts of the front stack.
const NUMBERS = 4;
const TIME = 0;
const ORDER = 1;
const SUFFIX_ORDER = 2;
/** A running total of the parts' elements, up to and including this part's. */
const ELEMENTS = 3;

const VALUES = 2;
const PARTIAL = 0;
const SUFFIX = 1;

const nothing = () => undefined;
const NO_AGGREGATE: AnyAggregator = {
  createAccumulator: nothing,
  add: nothing,
  merge: nothing,
  getResult: nothing,
};

/**
 * One key's parts in time order, with the aggregate of a window that only moves forward. Two stacks
 * make that amortised O(1) merges, with no subtraction: the older parts each hold the aggregate from themselves up
 * to `split`, and the newer, up to `tail`, share one running aggregate.
 */
export class SliceQueue {
  /** The least order in the last aggregate. */
  order = 0;
  /** The latest part's time. */
  lastTime = -Infinity;
  // Rows in two arrays, not objects, which would live long enough to be copied by the garbage collector.
  private readonly numbers: number[] = [];
  private readonly values: unknown[] = [];
  private count = 0;
  /** The parts before this index are in no coming aggregate. */
  private head = 0;
  private split = 0;
  /** The parts from this index on have been in no aggregate yet. */
  private tail = 0;
  private trimmedElements = 0;
  /** The suffixes before this index are out of date. */
  private validFrom = 0;
  private back: unknown;
  private backOrder = Infinity;
  /** What the stacks aggregate with. For a function that keeps every value they find only the order. */
  private readonly stacked: AnyAggregator;
  /** In place of the stacks, for such a function. */
  private sliding: Ranges | undefined = undefined;
  /** For windows that are read out of turn. */
  private ranges: Ranges | undefined = undefined;

  /** `table` already knows of each part that is inserted, and is told what becomes of it. */
  constructor(
    private readonly aggregator: AnyAggregator,
    private readonly key: unknown,
    private readonly table?: PartTable,
  ) {
    this.stacked = keepsEveryValue(aggregator) ? NO_AGGREGATE : aggregator;
    this.back = this.stacked.createAccumulator();
  }

  /** Their partials are the live ones. */
  parts(): Part[] {
    return Array.from({ length: this.count }, (_, index) => this.partAt(index));
  }

  /** The time of the first part at or after `time`, or `Infinity`. */
  firstTimeFrom(time: number): number {
    const index = this.indexOf(time);
    return index < this.count ? this.timeAt(index) : Infinity;
  }

  /** Whether the part at this time began with this one. */
  beganWith({ time, order }: Part): boolean {
    return this.orderAt(time === this.lastTime ? this.count - 1 : this.indexOf(time)) === order;
  }

  countElements({ start, end }: TimeWindow): number {
    return this.elementsBefore(this.indexOf(end)) - this.elementsBefore(this.indexOf(start));
  }

  /** `insert`, for a part that the table does not know yet. */
  add(part: Part): void {
    this.table?.added(part);
    this.insert(part);
  }

  /** The queue may keep the part's partial, and change it. */
  insert(part: Part): void {
    const { time, partial, order, count = 1 } = part;
    if (time <= this.lastTime) return this.insertStraggler(part);
    this.numbers.push(time, order, 0, this.elementsBefore(this.count) + count);
    this.values.push(partial, undefined);
    this.lastTime = time;
    this.count++;
  }

  /** Leaves the parts before `start` out of the coming aggregates. */
  skipTo(start: number): void {
    for (; this.head < this.count && this.timeAt(this.head) < start; this.head++) {
      this.values[this.head * VALUES + SUFFIX] = undefined;
    }
    if (this.head > this.split) {
      this.tail = Math.max(this.tail, this.head);
      this.split = this.tail;
      this.validFrom = this.tail;
      this.back = this.stacked.createAccumulator();
      this.backOrder = Infinity;
    }
  }

  /** A new accumulator of a window that neither starts nor ends before the last one given here. */
  slideTo({ start, end }: TimeWindow): unknown {
    const { stacked } = this;
    this.skipTo(start);
    while (this.validFrom > this.head) this.computeSuffix(--this.validFrom);
    for (; this.tail < this.count && this.timeAt(this.tail) < end; this.tail++) {
      this.addToBack(this.partialAt(this.tail), this.orderAt(this.tail));
    }

    let total = stacked.createAccumulator();
    this.order = this.backOrder;
    if (this.head < this.split) {
      total = stacked.merge!(total, this.values[this.head * VALUES + SUFFIX]);
      this.order = Math.min(this.order, this.numbers[this.head * NUMBERS + SUFFIX_ORDER]);
    }
    if (stacked !== NO_AGGREGATE) return stacked.merge!(total, this.back);
    this.sliding ??= this.createRanges();
    return this.sliding.aggregate(this.head, this.tail);
  }

  /** A new accumulator of any window's parts. It is cheap for a window near the last one asked for. */
  aggregate({ start, end }: TimeWindow): unknown {
    this.ranges ??= this.createRanges();
    return this.ranges.aggregate(this.indexOf(start), this.indexOf(end));
  }

  /** The same, but it never stands for values that only this queue holds. */
  copyOf(window: TimeWindow): unknown {
    if (this.stacked !== NO_AGGREGATE) return this.aggregate(window);
    let total = this.aggregator.createAccumulator();
    for (let index = this.indexOf(window.start), to = this.indexOf(window.end); index < to; index++) {
      total = this.aggregator.merge!(total, this.partialAt(index));
    }
    return total;
  }

  /** Makes a pane's contents ready to take the element that this queue has just got. */
  prepare(contents: unknown, { start, end }: TimeWindow): unknown {
    this.ranges ??= this.createRanges();
    return this.ranges.prepare(contents, this.indexOf(start), this.indexOf(end));
  }

  /** Tells the table that all parts have gone. */
  discard(): void {
    if (this.table) for (const part of this.parts()) this.table.removed(part);
  }

  /** Lets go of the passed parts before `time`, once they are half of the queue, so that it costs O(1) each. */
  trim(time: number): void {
    const half = (this.count + 1) >> 1;
    if (!half || half > this.head || this.timeAt(half - 1) >= time) return;
    if (this.table) for (let index = 0; index < half; index++) this.table.removed(this.partAt(index));
    this.sliding = undefined;
    this.ranges = undefined;
    this.trimmedElements = this.elementsBefore(half);
    this.numbers.splice(0, half * NUMBERS);
    this.values.splice(0, half * VALUES);
    this.count -= half;
    this.head -= half;
    this.split -= half;
    this.tail -= half;
    this.validFrom = Math.max(0, this.validFrom - half);
  }

  private insertStraggler(part: Part): void {
    const { time, partial, order, count = 1 } = part;
    const { numbers, values } = this;
    const index = this.indexOf(time);
    const isKnown = index < this.count && this.timeAt(index) === time;
    if (index >= this.split && index < this.tail) this.addToBack(partial, order);
    this.sliding?.beforeAdding(index, partial, !isKnown);
    this.ranges?.beforeAdding(index, partial, !isKnown);
    if (isKnown) {
      values[index * VALUES + PARTIAL] = this.aggregator.merge!(this.partialAt(index), partial);
    } else {
      numbers.splice(index * NUMBERS, 0, time, order, 0, this.elementsBefore(index));
      values.splice(index * VALUES, 0, partial, undefined);
      this.count++;
      if (index < this.head) this.head++;
      if (index < this.validFrom) this.validFrom++;
      if (index < this.split) this.split++;
      if (index < this.tail) this.tail++;
    }
    for (let later = index; later < this.count; later++) numbers[later * NUMBERS + ELEMENTS] += count;
    // In the front stack it outdates the suffixes up to its own.
    if (index < this.split) this.validFrom = Math.max(this.validFrom, index + 1);
    if (!isKnown) return;
    this.table?.removed(part);
    this.table?.changed(this.partAt(index));
  }

  private partAt(index: number): Part {
    const partial = this.partialAt(index);
    const count = this.elementsBefore(index + 1) - this.elementsBefore(index);
    return { key: this.key, time: this.timeAt(index), partial, order: this.orderAt(index), count };
  }

  private partialAt(index: number): unknown {
    return this.values[index * VALUES + PARTIAL];
  }

  private createRanges(): Ranges {
    return createRanges(this.aggregator, (index) => this.partialAt(index));
  }

  private orderAt(index: number): number {
    return this.numbers[index * NUMBERS + ORDER];
  }

  private elementsBefore(index: number): number {
    return index ? this.numbers[(index - 1) * NUMBERS + ELEMENTS] : this.trimmedElements;
  }

  private timeAt(index: number): number {
    return this.numbers[index * NUMBERS + TIME];
  }

  /** The index of the first part at or after `time`. */
  private indexOf(time: number): number {
    if (time > this.lastTime) return this.count;
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.timeAt(middle) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private addToBack(partial: unknown, order: number): void {
    this.back = this.stacked.merge!(this.back, partial);
    this.backOrder = Math.min(this.backOrder, order);
  }

  private computeSuffix(index: number): void {
    const { numbers, values, stacked } = this;
    let suffix = stacked.merge!(stacked.createAccumulator(), this.partialAt(index));
    let order = this.orderAt(index);
    if (index + 1 < this.split) {
      suffix = stacked.merge!(suffix, values[(index + 1) * VALUES + SUFFIX]);
      order = Math.min(order, numbers[(index + 1) * NUMBERS + SUFFIX_ORDER]);
    }
    values[index * VALUES + SUFFIX] = suffix;
    numbers[index * NUMBERS + SUFFIX_ORDER] = order;
  }
}
