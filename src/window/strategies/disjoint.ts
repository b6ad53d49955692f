import { KeyIndex } from '../../collections/key-index';
import { keyId, type KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { Task } from '../../runtime/timers';
import type { Table } from '../../state/state';
import type { Firing } from '../firing';
import { addToPane, addToWindow } from '../general-path';
import { Pane } from '../pane';
import {
  firstProgress,
  needsOrders,
  suitsStrategies,
  type Shape,
  type Strategy,
  type Visit,
} from '../strategy';
import type { Census } from '../tally';

type WindowAfter = (time: number) => TimeWindow;

/** One window, for all keys. */
interface Slice extends Task {
  readonly serial: number;
  readonly window: TimeWindow;
  readonly keys: KeyIndex;
  readonly partials: unknown[];
  /** For each key, the table's generation in which it was last reported as changed. */
  readonly reported: number[];
  /** Only if orders are kept: for each key, the arrival of its first element. */
  readonly orders: number[];
  /** Only under an early trigger. */
  readonly progress: number[];
  /** Hands the slice over when the first early result is due. */
  readonly early: Task;
}

interface Entry {
  readonly slice: Slice;
  readonly index: number;
}

/** More than a stage's keys, so that a slice's serial and a key's index make one number. */
const ENTRIES_PER_SLICE = 2 ** 23;

export function disjointShape(windowAfter: WindowAfter): Shape & { windowAfter: WindowAfter } {
  return {
    windowAfter,
    strategyFor: (firing) =>
      suitsStrategies(firing) && !firing.stage.assigner.merges
        ? new Disjoint(firing, windowAfter)
        : undefined,
  };
}

/**
 * Windows that do not overlap: one row of accumulators and one timer for each. Nothing merges, so any function fits.
 * A window becomes panes at its first early result, which in a replay it seldom lives to see.
 */
class Disjoint implements Strategy {
  private readonly byEnd = new Map<number, Slice>();
  private readonly table: Table<Entry> | undefined;
  /** So many elements bring an early result. */
  private readonly earlyCount: number | undefined;
  private readonly keepsOrders: boolean;
  private recent: Slice | undefined = undefined;
  private serial = 0;

  constructor(
    private readonly firing: Firing,
    private readonly windowAfter: WindowAfter,
  ) {
    this.earlyCount = firing.pace?.by === 'count' ? firing.pace.count : undefined;
    this.keepsOrders = needsOrders(firing);
    this.table = firing.context.state?.table('windows', {
      aggregator: firing.contents.aggregator,
      size: () => [...this.byEnd.values()].reduce((size, { partials }) => size + partials.length, 0),
      items: () => this.entries(),
      idOf: ({ slice, index }) => slice.serial * ENTRIES_PER_SLICE + index,
      toRow: ({ slice, index }: Entry) => ({
        key: slice.keys.keyAt(index),
        end: slice.window.end,
        contents: slice.partials[index],
        order: slice.orders.at(index),
        due: slice.progress.at(index),
      }),
      restore: ({ key, end, contents, order, due }) => {
        const slice = this.recent?.window.end === end ? this.recent : this.sliceOf(windowAfter(end - 1));
        slice.partials[slice.keys.add(keyId(key), key)] = contents;
        if (this.keepsOrders) slice.orders.push(order ?? ++firing.tally.sequence);
        if (due !== undefined) this.awaitEarly(slice, due);
      },
    });
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const slice = this.recent;
    const index =
      slice && time >= slice.window.start && time < slice.window.end ? slice.keys.find(id) : undefined;
    if (index === undefined) return this.addSlowly(id, key, value, timestamp, time);
    this.addAt(slice!, index, value, timestamp);
    return true;
  }

  /** At the end of the stream, the early results that are owed must be among the timers. */
  prepareFor(time: number): void {
    if (time < Infinity) return;
    for (const slice of this.byEnd.values()) if (slice.progress.length) this.handOver(slice);
  }

  flush(): void {
    for (const slice of this.byEnd.values()) this.handOver(slice);
  }

  stats(census: Census): void {
    for (const { slice, index } of this.entries()) census.add(slice.keys.ids[index], 1);
  }

  peek(_now: number, visit: Visit): void {
    for (const { window, keys, partials } of this.byEnd.values()) {
      keys.ids.forEach((id, index) => visit(id, keys.keyAt(index), window, partials[index]));
    }
  }

  private *entries(): Iterable<Entry> {
    for (const slice of this.byEnd.values()) {
      for (let index = 0; index < slice.partials.length; index++) yield { slice, index };
    }
  }

  /** For another window than the last element's, or a key that is new in it. */
  private addSlowly(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const { firing, recent } = this;
    const isRecent = recent && time >= recent.window.start && time < recent.window.end;
    const window = isRecent ? recent.window : this.windowAfter(time);
    if (time < window.start) return false;
    if (window.end - 1 <= firing.time.endedThrough)
      return addToWindow(firing, window, id, key, value, timestamp);
    const slice = isRecent ? recent : this.sliceOf(window);
    const index = isRecent ? undefined : slice.keys.find(id);
    // After a flush or an early result, a key's window may be a pane.
    const pane = index === undefined ? firing.panes.find(id, window) : undefined;
    if (pane) addToPane(firing, pane, value, timestamp);
    else this.addAt(slice, index ?? this.addKey(slice, id, key, timestamp), value, timestamp);
    return true;
  }

  private addAt(slice: Slice, index: number, value: unknown, timestamp: number): void {
    if (this.earlyCount !== undefined && !this.countBeforeFiring(slice, index)) {
      return this.addAsPane(slice, index, value, timestamp);
    }
    const { contents, tally } = this.firing;
    const { partials } = slice;
    partials[index] = contents.aggregator.add(partials[index], value, timestamp, tally.arrival);
    if (this.table?.generation) this.report(this.table, slice, index);
  }

  /** Counts an element, unless it is the one that brings an early result. */
  private countBeforeFiring({ progress }: Slice, index: number): boolean {
    if (progress[index] + 1 >= this.earlyCount!) return false;
    progress[index]++;
    return true;
  }

  private addAsPane(slice: Slice, index: number, value: unknown, timestamp: number): void {
    this.handOver(slice);
    addToPane(this.firing, this.firing.panes.find(slice.keys.ids[index], slice.window)!, value, timestamp);
  }

  private addKey(slice: Slice, id: KeyId, key: unknown, timestamp: number): number {
    const { firing } = this;
    const { pace, tally } = firing;
    const index = slice.keys.add(id, key);
    slice.partials.push(firing.contents.aggregator.createAccumulator());
    tally.census?.add(id, 1);
    if (this.keepsOrders) slice.orders.push(tally.arrival);
    if (pace) this.awaitEarly(slice, firstProgress(pace, firing, timestamp));
    return index;
  }

  private awaitEarly(slice: Slice, progress: number): void {
    this.firing.earlyTimers?.setIfEarlier(slice.early, progress);
    slice.progress.push(progress);
  }

  private report(table: Table<Entry>, slice: Slice, index: number): void {
    const { reported } = slice;
    while (reported.length <= index) reported.push(0);
    if (reported[index] !== table.generation) table.changed({ slice, index });
    reported[index] = table.generation;
  }

  private sliceOf(window: TimeWindow): Slice {
    this.recent = this.byEnd.get(window.end) ?? this.open(window);
    return this.recent;
  }

  private open(window: TimeWindow): Slice {
    const run = () => this.handOver(slice);
    const slice: Slice = {
      slot: -1,
      order: -1,
      serial: this.serial++,
      window,
      keys: new KeyIndex(),
      partials: [],
      reported: [],
      orders: [],
      progress: [],
      early: { slot: -1, order: -1, run },
      run,
    };
    this.byEnd.set(window.end, slice);
    this.firing.time.timers.set(slice, window.end - 1);
    return slice;
  }

  private handOver(slice: Slice): void {
    const { firing } = this;
    const { window, keys, partials, orders, progress } = slice;
    this.byEnd.delete(window.end);
    this.recent = undefined;
    firing.time.timers.delete(slice);
    firing.earlyTimers?.delete(slice.early);
    keys.ids.forEach((id, index) => {
      const order = orders.length ? orders[index] : ++firing.tally.sequence;
      this.table?.removed({ slice, index });
      firing.tally.census?.add(id, -1);
      firing.adopt(new Pane(id, keys.keyAt(index), window, order, partials[index], 1), progress.at(index));
    });
  }
}
