import { KeyIndex } from '../../collections/key-index';
import { keyId, type KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { TimerTask } from '../../core/timers';
import type { Table } from '../../state/state';
import type { Firing } from '../firing';
import { addToPane, addToWindow } from '../general-path';
import { Pane } from '../pane';
import { needsOrders, suitsStrategies, type Shape, type Strategy, type Visit } from '../strategy';
import type { CreateEarlyResults, EarlyResults, Showing } from './early-results';

type WindowAfter = (time: number) => TimeWindow;

/** One window, for all keys. */
interface Slice extends TimerTask {
  readonly serial: number;
  readonly window: TimeWindow;
  readonly keys: KeyIndex;
  readonly partials: unknown[];
  /** For each key, the table's generation in which it was last reported as changed. */
  readonly reported: number[];
  /** Only if orders are kept: for each key, the arrival of its first element. */
  readonly orders: number[];
  /** Only under an early trigger. */
  readonly showings: Showing<Entry>[];
  /** Whether those must hear of every element. Until a timer has brought a result, they need only a key's first. */
  isWatched: boolean;
}

interface Entry {
  readonly slice: Slice;
  readonly index: number;
}

/** 2 ** 23: more than a stage's keys, so that a slice's serial and a key's index make one number. */
const ENTRIES_PER_SLICE = 0x80_0000;

export function disjointShape(windowAfter: WindowAfter): Shape & { windowAfter: WindowAfter } {
  return {
    windowAfter,
    strategyFor: (firing, createEarly) =>
      suitsStrategies(firing, !!createEarly) && !firing.stage.assigner.merges
        ? new Disjoint(firing, windowAfter, createEarly)
        : undefined,
  };
}

/** Windows that do not overlap: one row of accumulators and one timer for each. Nothing merges, so any function fits. */
class Disjoint implements Strategy {
  private readonly byEnd = new Map<number, Slice>();
  private readonly table: Table<Entry> | undefined;
  private readonly early: EarlyResults<Entry> | undefined;
  private readonly keepsOrders: boolean;
  private recent: Slice | undefined = undefined;
  private serial = 0;

  constructor(
    private readonly firing: Firing,
    private readonly windowAfter: WindowAfter,
    createEarly: CreateEarlyResults | undefined,
  ) {
    this.early = createEarly?.(firing, {
      paneAt: ({ slice, index }) => this.paneAt(slice, index),
      onShown: (entry) => {
        entry.slice.isWatched = true;
        this.table?.changed(entry);
      },
      handOver: ({ slice }) => this.handOver(slice),
    });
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
        due: slice.showings.at(index)?.progress,
        showing: slice.showings.at(index)?.save(),
      }),
      restore: ({ key, end, contents, order, due, showing }) => {
        const slice = this.recent?.window.end === end ? this.recent : this.sliceOf(windowAfter(end - 1));
        const index = slice.keys.add(keyId(key), key, true);
        this.openEntry(slice, index, contents, order);
        if (showing) slice.isWatched = true;
        this.early?.restore(slice.showings[index], due, showing);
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
    if (time === Infinity && this.early?.timers) this.flush();
  }

  flush(): void {
    for (const slice of this.byEnd.values()) this.handOver(slice);
  }

  peek(_now: number, visit: Visit, after = -Infinity): void {
    for (const { window, keys, partials } of this.byEnd.values()) {
      if (window.end > after)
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
    // After a flush, a key's window may be a pane.
    const pane = index === undefined ? firing.panes.find(id, window) : undefined;
    if (pane) addToPane(firing, pane, value, timestamp);
    else if (index !== undefined) this.addAt(slice, index, value, timestamp);
    else this.addFirst(slice, id, key, value, timestamp);
    return true;
  }

  private addAt(slice: Slice, index: number, value: unknown, timestamp: number): void {
    const { contents, tally } = this.firing;
    const { partials } = slice;
    partials[index] = contents.aggregator.add(partials[index], value, timestamp, tally.arrival);
    if (this.table?.generation) this.report(this.table, slice, index);
    if (slice.isWatched) this.noteForEarly(slice, index, timestamp);
  }

  private noteForEarly({ showings, window }: Slice, index: number, timestamp: number): void {
    this.early?.onElement(showings[index], timestamp, window.end);
  }

  private addFirst(slice: Slice, id: KeyId, key: unknown, value: unknown, timestamp: number): void {
    const { contents, tally } = this.firing;
    tally.census?.add(id, 1);
    const partial = contents.aggregator.createAccumulator();
    const index = slice.keys.add(id, key);
    this.openEntry(slice, index, partial, tally.arrival);
    this.addAt(slice, index, value, timestamp);
    if (!slice.isWatched) this.noteForEarly(slice, index, timestamp);
  }

  private openEntry(slice: Slice, index: number, partial: unknown, order: number | undefined): void {
    slice.partials.push(partial);
    if (this.keepsOrders) slice.orders.push(order ?? ++this.firing.tally.sequence);
    if (this.early) slice.showings.push(this.early.open({ slice, index }, slice.orders[index]));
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
    const slice: Slice = {
      slot: -1,
      order: -1,
      serial: this.serial++,
      window,
      keys: new KeyIndex(),
      partials: [],
      reported: [],
      orders: [],
      showings: [],
      isWatched: this.firing.pace?.by === 'count',
      run: () => this.handOver(slice),
    };
    this.byEnd.set(window.end, slice);
    this.firing.time.timers.set(slice, window.end - 1);
    return slice;
  }

  private paneAt({ window, keys, partials, orders }: Slice, index: number): Pane {
    const order = orders.length ? orders[index] : ++this.firing.tally.sequence;
    return new Pane(keys.ids[index], keys.keyAt(index), window, order, partials[index], 1);
  }

  private handOver(slice: Slice): void {
    const { firing, early } = this;
    this.byEnd.delete(slice.window.end);
    this.recent = undefined;
    firing.time.timers.delete(slice);
    slice.keys.ids.forEach((id, index) => {
      const pane = this.paneAt(slice, index);
      this.table?.removed({ slice, index });
      firing.tally.census?.add(id, -1);
      if (early) early.handOver(slice.showings[index], pane);
      else firing.adopt(pane);
    });
  }
}
