import { KeyMap } from '../../collections/key-map';
import { keyId, type KeyId } from '../../model/keys';
import { checkOpenWindows, checkWindowsPerElement, MAX_WINDOWS_PER_ELEMENT } from '../../model/limits';
import type { TimeWindow } from '../../model/window';
import type { TimerTask, Timers } from '../../core/timers';
import type { Pace } from '../../triggers/pace';
import type { Firing } from '../firing';
import { Pane } from '../pane';
import { needsOrders, suitsFastPath, type FastPath } from '../fast-path';
import type { Shape } from '../shape';
import type { Visit } from '../strategy';
import type { Census } from '../tally';
import { CopyLimit } from './copy-limit';
import type { OverlappingGrid } from './grid';
import type { KeyWindows } from './key-windows';
import { KeySlices, type OpenPart } from './key-slices';
import { LateSlices } from './late-slices';
import { WindowIndex } from './window-index';
import { OpenSlices } from './open-slices';
import { PartTable, rowsOfParts, type Part } from './part';
import { keepsEveryValue } from './ranges';

/** The most windows that one flush may turn into panes. */
const MAX_HANDED_OVER = 1_000_000;

export function overlappingShape(grid: OverlappingGrid): Shape & OverlappingGrid {
  function fastPathFor(firing: Firing): FastPath | undefined {
    const { pace, stage, aggregator } = firing;
    const sharesWork = aggregator.merge && aggregator.commutative && !stage.assigner.merges;
    const fits = suitsFastPath(firing) && (!pace || keepsPace(grid, pace));
    if (sharesWork && fits) return new Overlapping(firing, grid);
    return keepsEveryValue(aggregator) ? new CopyLimit(firing, grid.overlap) : undefined;
  }
  return { ...grid, fastPathFor };
}

/** Past these limits the general path takes the stage, and refuses what is too much. */
function keepsPace({ overlap, step }: OverlappingGrid, pace: Pace): boolean {
  const longestWindow = (pace.by !== 'count' && pace.longestWindow) || Infinity;
  return overlap <= MAX_WINDOWS_PER_ELEMENT && overlap * step <= longestWindow;
}

/**
 * Overlapping windows as slices: an element updates one partial aggregate, whatever the overlap. A key's windows are
 * panes up to its last pane, and slices from there on.
 */
class Overlapping implements FastPath, TimerTask {
  slot = -1;
  readonly order = -1;
  private readonly keys = new KeyMap<KeySlices>();
  private readonly openParts = new OpenSlices();
  /** The keys that have elements in the next window. */
  private live: KeySlices[] = [];
  /** The first window that has elements here. */
  private next: TimeWindow | undefined = undefined;
  private readonly table: PartTable | undefined;
  private readonly index: WindowIndex;
  private readonly late: LateSlices;

  constructor(
    private readonly firing: Firing,
    private readonly grid: OverlappingGrid,
  ) {
    const { state } = firing.context;
    const rows = rowsOfParts(firing.aggregator, false, (part) => this.restore(part));
    this.table = state && new PartTable(state, 'slices', rows, () => this.parts());
    this.late = new LateSlices(firing, grid, (id) => this.keys.get(id));
    this.index = new WindowIndex(firing, grid, (key) => this.slicesOf(keyId(key), key));
  }

  start(): void {
    const { firing, index } = this;
    this.late.refill();
    for (const slices of [...this.keys.values()]) this.release(slices, firing.time.endedThrough);
    if (needsOrders(firing) || index.byKey.size || this.hasOpenPanes()) this.keepIndex();
  }

  add(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): boolean {
    const panesThrough = this.panesThrough(id);
    const hasPanes = time <= panesThrough;
    if (hasPanes && this.grid.lastEnd(time) - 1 <= panesThrough) {
      if (this.late.keeps(time)) this.addToEndedSlice(id, key, value, timestamp, time);
      return this.addToPanes(id, key, value, timestamp, time, panesThrough);
    }
    const { aggregator } = this.firing;
    const { arrival } = this.firing.tally;
    const slices = this.slicesOf(id, key);
    const start = this.grid.sliceStart(time);
    const part =
      slices.openPartAt(start) ?? this.open(slices, start, aggregator.createAccumulator(), arrival);
    slices.addTo(part, value, timestamp, arrival);
    if (hasPanes) this.addToPanes(id, key, value, timestamp, time, panesThrough);
    if (this.index.isKept) this.mark(part, panesThrough, timestamp);
    return true;
  }

  flush(keep: boolean, tasks: Timers): void {
    this.keepIndex();
    const unshown = this.index.takeUnshown();
    // A slice cannot be empty for one window and full for the next, so such a key goes to the general path.
    const isMixed = ({ windows }: KeyWindows) => !keep && windows.all().some(({ fill }) => fill === 'shown');
    const mixed = unshown.filter(isMixed);
    if (mixed.reduce((count, { windows }) => count + windows.size, 0) > MAX_HANDED_OVER) {
      throw new RangeError(
        `Over ${MAX_HANDED_OVER} windows to tell apart in a flush that empties some and keeps others: ` +
          'use a longer slide, or flush always with keep',
      );
    }
    for (const ofKey of mixed) this.handOver(ofKey, true);
    for (const ofKey of unshown) ofKey.planFlush(keep, tasks);
    const purge = () => unshown.forEach(({ slices }) => this.late.purge(slices));
    if (!keep) tasks.set({ slot: -1, order: Infinity, run: purge }, Infinity);
  }

  handOverAll(): void {
    this.keepIndex();
    for (const slices of [...this.keys.values()]) this.handOver(this.index.of(slices), false);
  }

  countWindows(census: Census): void {
    for (const { slices, windows } of this.index.byKey.values()) census.add(slices.id, windows.size);
    this.keepIndex();
  }

  peek(now: number, visit: Visit, after = -Infinity): void {
    const { grid } = this;
    const lastEnd = grid.windowAfter(Math.max(now, this.firing.time.endedThrough + 1)).end;
    for (const slices of this.keys.values()) {
      if (visit.keys?.has(slices.id) === false) continue;
      let window = grid.windowAfter(
        Math.max(after, this.panesThrough(slices.id) + 1, slices.firstTimeFrom(-Infinity)),
      );
      while (window.end <= lastEnd) {
        const first = slices.firstTimeFrom(window.start);
        if (first < window.end) visit(slices.id, slices.key, window, slices.aggregate(window));
        window = grid.windowAfter(Math.max(window.end, first));
      }
    }
  }

  /** Hands the next window over, for each of its keys. */
  run(): void {
    const { firing, grid, openParts, index } = this;
    const window = this.next!;
    const following = grid.windowAfter(window.end);
    checkOpenWindows(firing.panes.count);
    while (openParts.earliest < window.end) this.close(openParts.takeEarliest());

    for (const slices of this.live) {
      slices.total = slices.queue!.slideTo(window);
      slices.order = slices.queue!.order;
    }
    if (index.isKept) {
      this.handOverByIndex(window);
    } else {
      // By first arrival, as on the general path.
      this.live.sort((a, b) => a.order - b.order);
      for (const { id, key, order, total } of this.live)
        this.late.adopt(new Pane(id, key, window, order, total, 1));
    }
    const oldest = grid.windowAfter(window.end - 1 - this.late.keptFor);
    this.live = this.live.filter((slices) => this.staysLive(slices, oldest, following));

    this.next = undefined;
    if (this.live.length) this.expect(following);
    else if (openParts.earliest < Infinity) this.expect(grid.windowAfter(openParts.earliest));
  }

  private handOverByIndex(window: TimeWindow): void {
    const panes: Pane[] = [];
    for (const slices of this.live) {
      const ofKey = this.index.of(slices);
      const run = ofKey.windows.find(window.end);
      if (run) panes.push(ofKey.take(run, window, slices.total));
    }
    for (const pane of panes.sort((a, b) => a.order - b.order)) this.late.adopt(pane);
  }

  /** Drops what is behind `oldest`, the first window that may still be read. */
  private staysLive(slices: KeySlices, oldest: TimeWindow, following: TimeWindow): boolean {
    slices.total = undefined;
    slices.queue!.trim(oldest.start);
    slices.isLive = slices.reached >= following.start;
    if (!slices.isLive) this.release(slices, this.next!.end - 1);
    return slices.isLive;
  }

  /** Drops the closed parts of a key that is not live, as soon as no window needs them. */
  private release(slices: KeySlices, now: number): void {
    const { queue } = slices;
    if (!queue || slices.isLive) return;
    const expiry = this.grid.lastEnd(queue.lastTime) - 1 + this.late.keptFor;
    if (expiry > now) {
      slices.expiry ??= { slot: -1, order: Infinity, run: (time) => this.release(slices, time) };
      return this.firing.time.timers.set(slices.expiry, expiry);
    }
    if (slices.expiry) this.firing.time.timers.delete(slices.expiry);
    queue.discard();
    slices.queue = undefined;
    if (slices.isUnused) {
      this.keys.delete(slices.id);
      this.index.forget(slices);
    }
  }

  private addToEndedSlice(id: KeyId, key: unknown, value: unknown, timestamp: number, time: number): void {
    const { aggregator } = this.firing;
    const { arrival } = this.firing.tally;
    const partial = aggregator.add(aggregator.createAccumulator(), value, timestamp, arrival);
    const slices = this.slicesOf(id, key);
    slices.addClosedPart(this.grid.sliceStart(time), partial, arrival);
    this.release(slices, this.firing.time.endedThrough);
  }

  private hasOpenPanes(): boolean {
    return this.firing.panes.latestEnd - 1 > this.firing.time.endedThrough;
  }

  /** The key's windows are panes, or gone, if their last millisecond is at or before this. */
  private panesThrough(id: KeyId): number {
    const { time, panes } = this.firing;
    if (!this.hasOpenPanes()) return time.endedThrough;
    return Math.max(time.endedThrough, (panes.last(id)?.window.end ?? -Infinity) - 1);
  }

  private addToPanes(
    id: KeyId,
    key: unknown,
    value: unknown,
    timestamp: number,
    time: number,
    through: number,
  ): boolean {
    const { firing, grid } = this;
    const lastEnd = Math.min(grid.lastEnd(time), through + 1);
    let window = grid.windowAfter(Math.max(time, firing.time.expiredThrough + 1));
    let taken = false;
    checkWindowsPerElement((lastEnd - window.end) / grid.step + 1);
    checkOpenWindows(firing.panes.count);
    for (; window.end <= lastEnd; window = grid.windowAfter(window.end)) {
      taken = this.late.addToWindow(window, id, key, value, timestamp);
    }
    return taken;
  }

  /** Tells the index of an element. Unless elements are counted, one for each slice between two results is enough. */
  private mark(part: OpenPart, panesThrough: number, timestamp: number): void {
    const { firing, grid } = this;
    if (part.markedAt === part.owner.timesShown && firing.pace?.by !== 'count') return;
    const ofKey = this.index.of(part.owner);
    const first = grid.windowAfter(Math.max(part.time, panesThrough + 1)).end;
    part.markedAt = part.owner.timesShown;
    if (panesThrough > firing.time.endedThrough) ofKey.isNeeded = true;
    ofKey.cover(first, grid.lastEnd(part.time), ++firing.tally.sequence, timestamp);
  }

  private keepIndex(): void {
    const { index } = this;
    if (index.isKept) return;
    index.isKept = true;
    for (const slices of this.keys.values()) {
      if (index.byKey.has(slices)) continue;
      const derived = index.derive(slices);
      // Only format 1 kept some of a window's elements in a pane, and the others in slices.
      if (this.panesThrough(slices.id) > this.firing.time.endedThrough) this.handOver(derived, true);
    }
  }

  private handOver(ofKey: KeyWindows, isEmptying: boolean): void {
    ofKey.isNeeded = true;
    ofKey.handOverAll(isEmptying);
    this.late.purge(ofKey.slices);
    ofKey.slices.timesShown++;
  }

  private slicesOf(id: KeyId, key: unknown): KeySlices {
    return this.keys.get(id) ?? this.addKey(id, key, false);
  }

  private addKey(id: KeyId, key: unknown, isRestored: boolean): KeySlices {
    const slices = new KeySlices(id, key, this.firing.aggregator, this.table);
    this.keys.add(id, slices, isRestored);
    return slices;
  }

  private open(slices: KeySlices, start: number, partial: unknown, order: number): OpenPart {
    const part = slices.addOpenPart(start, partial, order);
    const earliest = Math.max(start, this.firing.time.endedThrough + 1);
    if (!slices.isAwaited(start)) this.openParts.add(part);
    if (!this.next || earliest < this.next.end) this.expect(this.grid.windowAfter(earliest));
    return part;
  }

  private close(first: OpenPart): void {
    for (let part: OpenPart | undefined = first; part; part = part.sibling) {
      const { owner, time } = part;
      const open = owner.openPartAt(time);
      if (open) owner.close(open);
      if (!owner.isLive) this.live.push(owner);
      owner.isLive = true;
      owner.reached = Math.max(owner.reached, time);
    }
  }

  private *parts(): Iterable<Part> {
    for (const slices of this.keys.values()) yield* slices.parts();
  }

  private restore({ key, time, partial, order }: Part): void {
    const { firing } = this;
    const hasEnded = this.grid.lastEnd(time) - 1 <= firing.time.endedThrough;
    const id = keyId(key);
    const slices = this.keys.getRestored(id) ?? this.addKey(id, key, true);
    // Under a shorter lateness than it was saved with, a slice goes once the panes have been filled from it.
    if (hasEnded) return slices.addClosedPart(time, partial, order);
    const part = slices.openPartAt(time);
    // Of two parts for one slice the older was saved first, so its order stands.
    if (part) part.partial = firing.aggregator.merge!(part.partial, partial);
    else this.open(slices, time, partial, order);
  }

  private expect(window: TimeWindow): void {
    if (this.next && this.next.end <= window.end) return;
    this.next = window;
    this.firing.time.timers.set(this, window.end - 1);
  }
}
