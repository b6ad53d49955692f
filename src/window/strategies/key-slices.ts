import type { AnyAggregator } from '../../aggregators/aggregator';
import type { Queued } from '../../collections/time-queue';
import type { KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { TimerTask } from '../../core/timers';
import type { Part, PartTable } from './part';
import { SliceQueue } from './slice-queue';

/** A part that elements still go to, as no window that needs it has been read since it was made. */
export interface OpenPart extends Part, Queued {
  readonly owner: KeySlices;
  /** The owner's `timesShown` when this part last marked its windows as unshown. */
  markedAt: number;
  /** Another key's part of the same slice. */
  sibling: OpenPart | undefined;
}

/** Up to this many open parts, a search of the list is faster than a Map. */
const FEW = 8;

/** One key's share of overlapping windows. */
export class KeySlices {
  /** The open parts: the first few in a list, and any more by their time. */
  private readonly few: OpenPart[] = [];
  /** The one that was opened last, which most elements go to. */
  private newest: OpenPart | undefined = undefined;
  private more: Map<number, OpenPart> | undefined = undefined;
  /** The other parts. */
  queue: SliceQueue | undefined = undefined;
  /** The start of the key's latest slice that an ended window has held. */
  reached = -Infinity;
  /** Whether the key has elements in the next window. */
  isLive = false;
  /** Drops slices that are kept for lateness alone. */
  expiry: TimerTask | undefined = undefined;
  /** Rises whenever some of the key's windows are shown early. */
  timesShown = 0;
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
    return !this.queue && !this.few.length && !this.more?.size;
  }

  openPartAt(time: number): OpenPart | undefined {
    return this.newest !== undefined && this.newest.time === time ? this.newest : this.findOpenPart(time);
  }

  addOpenPart(time: number, partial: unknown, order: number): OpenPart {
    const part: OpenPart = {
      slot: -1,
      owner: this,
      key: this.key,
      time,
      partial,
      order,
      markedAt: -1,
      sibling: undefined,
    };
    if (this.few.length < FEW) this.few.push(part);
    else (this.more ??= new Map()).set(time, part);
    this.newest = part;
    this.table?.added(part);
    return part;
  }

  addTo(part: OpenPart, value: unknown, timestamp: number, arrival: number): void {
    part.partial = this.aggregator.add(part.partial, value, timestamp, arrival);
    this.table?.changed(part);
  }

  close(part: OpenPart): void {
    const { few } = this;
    const index = few.indexOf(part);
    if (index < 0) {
      this.more!.delete(part.time);
    } else {
      few[index] = few[few.length - 1];
      few.pop();
    }
    if (part === this.newest) this.newest = undefined;
    this.queue ??= new SliceQueue(this.aggregator, this.key, this.table);
    this.queue.insert(part);
  }

  /** Whether a part of this slice was closed ahead of its time, and so is among the stage's open slices still. */
  isAwaited(time: number): boolean {
    return time > this.reached && this.queue?.firstTimeFrom(time) === time;
  }

  openParts(): OpenPart[] {
    return this.more ? [...this.few, ...this.more.values()] : [...this.few];
  }

  parts(): Part[] {
    return this.queue ? [...this.queue.parts(), ...this.openParts()] : this.openParts();
  }

  /** A new accumulator of a window, out of its turn. */
  aggregate(window: TimeWindow): unknown {
    return this.closeAll().aggregate(window);
  }

  /** The same, with values of its own. */
  copyOf(window: TimeWindow): unknown {
    return this.closeAll().copyOf(window);
  }

  prepare(contents: unknown, window: TimeWindow): unknown {
    return this.closeAll().prepare(contents, window);
  }

  /** For a slice whose windows have all ended. */
  addClosedPart(time: number, partial: unknown, order: number): void {
    this.closeAll().add({ key: this.key, time, partial, order });
  }

  /** The time of the first part at or after `time`, or `Infinity`. */
  firstTimeFrom(time: number): number {
    return this.closeAll().firstTimeFrom(time);
  }

  /** Empties every part. They stay, since their windows do. */
  purge(): void {
    const closed = this.queue?.parts() ?? [];
    this.queue &&= new SliceQueue(this.aggregator, this.key, this.table);
    for (const part of [...closed, ...this.openParts()]) {
      part.partial = this.aggregator.createAccumulator();
      this.table?.changed(part);
    }
    for (const part of closed) this.queue!.insert(part);
  }

  private findOpenPart(time: number): OpenPart | undefined {
    const { few } = this;
    for (let index = few.length - 1; index >= 0; index--) if (few[index].time === time) return few[index];
    return this.more?.get(time);
  }

  /** To read a window before its end costs only the parts that have come since the last reading. */
  private closeAll(): SliceQueue {
    if (this.few.length || this.more?.size) {
      for (const part of this.openParts().sort((a, b) => a.time - b.time)) this.close(part);
    }
    return (this.queue ??= new SliceQueue(this.aggregator, this.key, this.table));
  }
}
