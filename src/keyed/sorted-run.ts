import type { TimerTask } from '../core/timers';

/** An element that waits for the watermark. */
export interface Held {
  readonly value: unknown;
  readonly timestamp: number;
  readonly rank: number;
  readonly arrival: number;
  /** In its run. */
  next: Held | undefined;
}

/** It bounds the work of an insertion. */
const MAX_LENGTH = 32;

/** A few held elements in their order. It waits among the timers for the first of them. */
export class SortedRun implements TimerTask {
  slot = -1;
  first: Held | undefined = undefined;
  private last: Held | undefined = undefined;
  private length = 0;

  constructor(private readonly onDue: (run: SortedRun) => void) {}

  get order(): number {
    return orderOf(this.first!);
  }

  get isFull(): boolean {
    return this.length >= MAX_LENGTH;
  }

  all(): Held[] {
    const all: Held[] = [];
    for (let held = this.first; held; held = held.next) all.push(held);
    return all;
  }

  insert(held: Held): void {
    let before = this.last && precedes(this.last, held) ? this.last : undefined;
    let after = before ? undefined : this.first;
    for (; after && precedes(after, held); after = after.next) before = after;
    held.next = after;
    if (before) before.next = held;
    else this.first = held;
    if (!after) this.last = held;
    this.length++;
  }

  takeFirst(): Held {
    const held = this.first!;
    this.first = held.next;
    if (!this.first) this.last = undefined;
    this.length--;
    return held;
  }

  run(): void {
    this.onDue(this);
  }
}

function orderOf({ rank, arrival }: Held): number {
  return rank + arrival;
}

function precedes(held: Held, other: Held): boolean {
  return held.timestamp === other.timestamp
    ? orderOf(held) < orderOf(other)
    : held.timestamp < other.timestamp;
}
