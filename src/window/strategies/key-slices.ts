import type { AnyAggregator } from '../../aggregators/aggregator';
import type { Queued } from '../../collections/time-queue';
import type { KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { Part, PartTable } from './part';
import { SliceQueue } from './slice-queue';

/** A part that elements still go to, as no window that needs it has ended since it was made. */
export interface OpenPart extends Part, Queued {
  readonly owner: KeySlices;
  /** The owner's `showings` when this part last marked its windows as unshown. */
  markedAt: number;
}

/** One key's share of overlapping windows. */
export class KeySlices {
  /** The open parts, by their time less that of the first: a Map is much faster on small integers than on times. */
  private readonly open = new Map<number, OpenPart>();
  private origin = 0;
  /** The open parts in time order, kept from one early result to the next while no element comes. */
  private sorted: SliceQueue | undefined = undefined;
  /** The other parts. The key is live while it has these. */
  queue: SliceQueue | undefined = undefined;
  /** Rises whenever some of the key's windows are shown early. */
  showings = 0;
  /** Of the window that is being handed over. */
  total: unknown = undefined;
  order = 0;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
    private readonly aggregator: AnyAggregator,
    private readonly table: PartTable | undefined,
  ) {}

  get isUnused(): boolean {
    return !this.queue && !this.open.size;
  }

  /** The open part at `time`, which the caller is about to change. */
  openPartAt(time: number): OpenPart | undefined {
    this.sorted = undefined;
    return this.open.get(time - this.origin);
  }

  addOpenPart(time: number, partial: unknown, order: number): OpenPart {
    const part: OpenPart = { slot: -1, owner: this, key: this.key, time, partial, order, markedAt: -1 };
    if (!this.open.size) this.origin = time;
    this.open.set(time - this.origin, part);
    this.table?.added(part);
    return part;
  }

  close(part: OpenPart): void {
    this.open.delete(part.time - this.origin);
    this.sorted = undefined;
    this.queue ??= new SliceQueue(this.aggregator, this.key, this.table);
    this.queue.insert(part);
  }

  openParts(): OpenPart[] {
    return [...this.open.values()];
  }

  parts(): Part[] {
    return this.queue ? [...this.queue.parts(), ...this.open.values()] : this.openParts();
  }

  /** A new accumulator of a window that has not ended. */
  aggregate(window: TimeWindow): unknown {
    const total = this.sortedOpenParts().aggregate(window);
    return this.queue ? this.aggregator.merge!(total, this.queue.aggregate(window)) : total;
  }

  /** The time of the first part at or after `time`, or `Infinity`. */
  firstTimeFrom(time: number): number {
    return Math.min(this.sortedOpenParts().firstTimeFrom(time), this.queue?.firstTimeFrom(time) ?? Infinity);
  }

  /** Empties every part. They stay, since their windows do. */
  purge(): void {
    const closed = this.queue?.parts() ?? [];
    this.sorted = undefined;
    this.queue &&= new SliceQueue(this.aggregator, this.key, this.table);
    for (const part of [...closed, ...this.open.values()]) {
      part.partial = this.aggregator.createAccumulator();
      this.table?.changed(part);
    }
    for (const part of closed) this.queue!.insert(part);
  }

  private sortedOpenParts(): SliceQueue {
    if (this.sorted) return this.sorted;
    this.sorted = new SliceQueue(this.aggregator, this.key);
    for (const part of this.openParts().sort((a, b) => a.time - b.time)) this.sorted.insert(part);
    return this.sorted;
  }
}
