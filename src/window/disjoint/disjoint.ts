import { KeyIndex } from '../../collections/key-index';
import type { Timers } from '../../core/timers';
import { keyId, type KeyId } from '../../model/keys';
import type { TimeWindow } from '../../model/window';
import type { KeyedWindow } from '../results';
import type { Shape } from '../shape';
import type { StageContext } from '../stage-context';
import type { Strategy, Visit } from '../strategy';
import type { Census } from '../tally';
import type { CreatePacer, Pacer } from './pacer';
import { declareSlices, type SavedRow } from './saved-slices';
import { Slice, type ShownRow } from './slice';
import { refuseStraddling } from './straddling';
import { Sweep } from './sweep';

type WindowAfter = (time: number) => TimeWindow;

export function disjointShape(windowAfter: WindowAfter): Shape & { windowAfter: WindowAfter } {
  return {
    windowAfter,
    checkTile: refuseStraddling,
    createDisjoint: (stage, createPacer) => new Disjoint(stage, windowAfter, createPacer),
  };
}

/**
 * Windows that do not overlap. All keys of a window share one slice and one timer, from the first element until the
 * window expires. Nothing merges, so any function fits. Without a pacer a row fires at the end and at each late element.
 */
export class Disjoint implements Strategy {
  readonly byEnd = new Map<number, Slice>();
  private readonly pacer: Pacer | undefined;
  private readonly saved: ReturnType<typeof declareSlices> | undefined;
  private recent: Slice | undefined = undefined;
  /** From the first flush on, the rows that the next must look at, so that it need not go through all. */
  private touched: Map<Slice, Set<number>> | undefined = undefined;
  private serial = 0;
  /** For the next slice, which tends to have the keys of the last. */
  private spareKeys = new KeyIndex();

  constructor(
    private readonly stage: StageContext,
    private readonly windowAfter: WindowAfter,
    createPacer: CreatePacer | undefined,
  ) {
    const { state } = stage.context;
    this.pacer = createPacer?.((slice, row) => this.fire(slice, row));
    this.saved = state && declareSlices(state, stage.aggregator, this.byEnd, (row) => this.restore(row));
  }

  start(): void {
    this.saved?.finishRestore();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    let slice = this.recent;
    if (!slice || time < slice.window.start || time >= slice.window.end) {
      const window = this.windowAfter(time);
      if (time < window.start || this.stage.time.hasExpired(window)) return false;
      slice = this.sliceOf(window);
    }
    const known = slice.keys.find(id);
    const row = known ?? this.openRow(slice, id, key);
    slice.add(row, value, timestamp, this.stage.tally.arrival);
    if (known === undefined || slice.isWatched) this.onElement(slice, row, timestamp);
    return true;
  }

  flush(keep: boolean, tasks: Timers): void {
    const { touched } = this;
    this.touched = new Map();
    for (const slice of touched?.keys() ?? this.byEnd.values()) {
      const rows = touched && [...touched.get(slice)!];
      const sweep = new Sweep(this.stage.context, tasks, slice, rows, (row) => {
        if (slice.fillOf(row) !== 'unshown') return;
        this.pacer?.onFlush(slice, row, keep);
        this.fire(slice, row);
        if (!keep) slice.empty(row);
      });
      tasks.set(sweep, slice.window.end);
    }
  }

  peek(_now: number, visit: Visit, after = -Infinity): void {
    for (const slice of this.byEnd.values()) {
      const { window, keys } = slice;
      if (window.end <= after || this.stage.time.hasEnded(window)) continue;
      keys.ids.forEach((id, row) => {
        if (slice.fillOf(row) !== 'empty') visit(id, keys.keyAt(row), window, slice.contentsOf(row));
      });
    }
  }

  countWindows(census: Census): void {
    for (const { keys } of this.byEnd.values()) for (const id of keys.ids) census.add(id, 1);
  }

  holds(id: KeyId, window: TimeWindow): boolean {
    return this.byEnd.get(window.end)?.keys.find(id) !== undefined;
  }

  holdEmpty(shown: KeyedWindow): void {
    const slice = this.sliceOf(shown.window);
    slice.setShown(this.openRow(slice, shown.id, shown.key), { ...shown, fill: 'empty' });
  }

  private onElement(slice: Slice, row: number, timestamp: number): void {
    const { touched, pacer } = this;
    const shown = slice.shown.at(row);
    if (shown) shown.fill = 'unshown';
    touched?.set(slice, (touched.get(slice) ?? new Set<number>()).add(row));
    if (pacer) pacer.onElement(slice, row, timestamp);
    else if (this.stage.time.hasEnded(slice.window)) this.fire(slice, row);
  }

  /** With `isLast` the slice is about to go, and need remember nothing. */
  private fire(slice: Slice, row: number, isLast = false): void {
    const { results, time } = this.stage;
    const shown = slice.shown.at(row) ?? this.unshownRow(slice, row);
    if (shown.fill === 'empty') return;
    results.show(shown, results.valueOf(slice.contentsOf(row)));
    // On finishing, a window fires at most once.
    shown.fill = time.finishing ? 'empty' : 'shown';
    if (!isLast) slice.setShown(row, shown);
  }

  private unshownRow({ keys, window }: Slice, row: number): ShownRow {
    return {
      id: keys.ids[row],
      key: keys.keyAt(row),
      window,
      firing: 0,
      windowState: undefined,
      fill: 'unshown',
    };
  }

  private openRow(slice: Slice, id: KeyId, key: unknown, saved?: SavedRow): number {
    const { aggregator, tally } = this.stage;
    tally.census?.add(id, 1);
    this.pacer?.onOpen(slice, saved?.order);
    return slice.open(
      id,
      key,
      saved && !saved.empty ? saved.contents : aggregator.createAccumulator(),
      !!saved,
    );
  }

  private sliceOf(window: TimeWindow): Slice {
    return (this.recent = this.byEnd.get(window.end) ?? this.openSlice(window));
  }

  private openSlice(window: TimeWindow): Slice {
    const { aggregator, time } = this.stage;
    const slice = new Slice(window, this.serial++, this.spareKeys, aggregator, this.saved?.table);
    this.spareKeys = new KeyIndex();
    this.byEnd.set(window.end, slice);
    if (time.hasEnded(window)) this.awaitExpiry(slice);
    else this.awaitEnd(slice);
    return slice;
  }

  private awaitEnd(slice: Slice): void {
    const { time } = this.stage;
    const isLast = !time.lateness;
    const goOn = () => (isLast ? this.drop(slice) : this.awaitExpiry(slice));
    this.sweepAt(slice.window.end - 1, slice, (row) => this.fire(slice, row, isLast), goOn);
  }

  /** Late elements that the pacer has not shown by then come in a last result. */
  private awaitExpiry(slice: Slice): void {
    const fireUnshown = (row: number) => slice.fillOf(row) === 'unshown' && this.fire(slice, row, true);
    slice.isWatched = true;
    this.pacer?.reset(slice);
    this.sweepAt(this.stage.time.expiryOf(slice.window), slice, fireUnshown, () => this.drop(slice));
  }

  private sweepAt(due: number, slice: Slice, visit: (row: number) => void, onDone: () => void): void {
    const { context, time } = this.stage;
    time.timers.set(new Sweep(context, time.timers, slice, undefined, visit, onDone), due);
  }

  drop(slice: Slice): void {
    const { census } = this.stage.tally;
    this.byEnd.delete(slice.window.end);
    this.touched?.delete(slice);
    this.recent = undefined;
    this.pacer?.reset(slice);
    if (census) for (const id of slice.keys.ids) census.add(id, -1);
    slice.discard();
    this.spareKeys = slice.keys.recycle();
  }

  private restore(saved: SavedRow): void {
    const { key, end, empty, showing } = saved;
    const slice = this.recent?.window.end === end ? this.recent : this.sliceOf(this.windowAfter(end - 1));
    const row = this.openRow(slice, keyId(key), key, saved);
    this.pacer?.restore(slice, row, saved.due, saved.triggerState);
    if (!showing) return;
    const { firing, windowState, isShown } = showing;
    const fill = empty ? 'empty' : isShown ? 'shown' : 'unshown';
    slice.setShown(row, { ...this.unshownRow(slice, row), firing, windowState, fill });
  }
}
