import { TimeQueue } from '../collections/time-queue';
import type { Timers } from '../core/timers';
import { keyId, type KeyId } from '../model/keys';
import type { Revision } from '../model/lineage';
import { sameWindow, type TimeWindow } from '../model/window';
import { EMPTY } from '../window/pane';
import { PaneKeeper } from '../window/pane-keeper';
import type { RollUpStage } from '../window/roll-ups';
import { paneRows } from '../window/saved-panes';
import { shapeOf } from '../window/shape';
import type { Strategy, Visit } from '../window/strategy';
import { Accumulating } from './accumulating';
import { Changes } from './changes';
import { Entry } from './entry';
import { FixedPlacement } from './fixed-placement';
import { FoldedParts } from './folded-parts';
import { OpenResults, restoreName, saveName, type ResultName } from './open-results';
import type { Holdings, Placement } from './placement';
import { RollUpFiring, type Keeper } from './roll-up-firing';
import { SessionPlacement } from './session-placement';
import type { SettledTime } from './settled-time';
import { Timelines } from './timelines';
import { TrailingPlacement } from './trailing-placement';

/**
 * Windows over elements that can be replaced. Those that still can are kept one by one, as pending entries, and the others
 * are folded into parts. A window's value is a copy of its parts with its entries added, so a function needs no inverse.
 */
export class RollUp extends PaneKeeper implements Strategy, Holdings, Keeper {
  readonly firing: RollUpFiring;
  readonly accumulating: Accumulating;
  readonly parts: FoldedParts;
  readonly pending: Timelines;
  readonly placement: Placement;
  readonly neverFires: boolean | undefined;
  private readonly byTime: TimeQueue<Entry>;
  private readonly byName = new OpenResults<Entry>();
  private readonly changes: Changes;

  constructor(private readonly running: RollUpStage) {
    super();
    const { stage, context } = running;
    const { state } = context;
    const size = shapeOf(stage.assigner)?.trailing?.size;
    this.neverFires = running.strategy.neverFires;
    this.firing = new RollUpFiring(running, this);
    this.accumulating = new Accumulating(running);
    this.pending = new Timelines(this.accumulating);
    this.parts = new FoldedParts(state, this.accumulating);
    if (stage.assigner.merges) this.placement = new SessionPlacement(this);
    else this.placement = size ? new TrailingPlacement(this, size) : new FixedPlacement(this);
    this.changes = new Changes(this.firing, this.placement, !!stage.emptyWindows);
    this.firing.panes.table = state?.table('windows of a roll-up', {
      ...paneRows(this.firing, running),
      aggregator: undefined,
    });
    const saved = state?.queue('elements that can change', {
      idOf: ({ order }: Entry) => order,
      toRow: ({ name, key, value, time, order }) => ({ ...saveName(name), key, value, time, order }),
      restore: (row) => {
        const { key, value, time, order } = row;
        const windows = stage.assigner.assignWindows(value, time);
        this.keep(new Entry(keyId(key), key, value, time, order, windows), restoreName(row));
      },
    });
    this.byTime = saved ?? new TimeQueue();
  }

  /** The settled time at which it next frees something. */
  get nextDue(): number {
    return Math.min(this.byTime.earliest, this.firing.nextExpiry);
  }

  start(): void {
    for (const pane of this.firing.panes.nodes()) this.changes.showToView(pane);
  }

  add(
    id: KeyId,
    key: unknown,
    value: unknown,
    timestamp: number,
    _time: number,
    revision?: Revision,
  ): boolean {
    const windows = this.running.stage.assigner.assignWindows(value, timestamp);
    const corrected = revision && this.byName.correctedBy(revision);
    let isTaken = true;
    if (corrected?.time === timestamp && corrected.id === id && sameWindows(corrected.windows, windows)) {
      this.correct(corrected, value, revision!.isFinal);
    } else {
      const replaced = revision ? this.takeEarlier(revision) : [];
      const entry = new Entry(id, key, value, timestamp, this.running.tally.arrival, windows);
      // The new one comes first, so that a window that has both is never without either.
      isTaken = this.insert(entry, revision?.isFinal === false ? revision : undefined);
      for (const old of replaced) this.retract(old);
    }
    if (!revision?.hasMore) this.changes.commit();
    return isTaken;
  }

  revise(revision: Revision): void {
    for (const old of this.takeEarlier(revision)) this.retract(old);
    if (!revision.hasMore) this.changes.commit();
  }

  /** The windows that expire by this are dropped when the stage's watermark next moves. */
  onSettled({ through, resultsThrough }: SettledTime): void {
    this.placement.trim?.();
    this.running.time.settledThrough = through;
    this.settleThrough(resultsThrough);
    this.firing.releaseThrough(through);
  }

  onEnd(): void {
    this.settleThrough(Infinity);
    this.firing.releaseThrough(Infinity);
  }

  private settleThrough(time: number): void {
    const { byTime } = this;
    this.changes.commit();
    while (byTime.size && byTime.earliest <= time) this.settle(byTime.first);
  }

  settle(entry: Entry): void {
    this.forget(entry);
    this.placement.fold(entry);
  }

  override flush(keep: boolean, tasks: Timers): void {
    this.changes.commit();
    super.flush(keep, tasks);
  }

  peek(now: number, visit: Visit, after = -Infinity): number | void {
    const { panes, time } = this.firing;
    for (const pane of panes.nodes()) {
      const { id, key, window } = pane;
      const isWanted = window.end > after && visit.keys?.has(id) !== false;
      if (isWanted && pane.contents !== EMPTY && !time.hasEnded(window))
        visit(id, key, window, this.accumulating.open(this.placement.contentsOf(pane)));
    }
    return this.placement.peek?.(now, visit);
  }

  /** Gives the entries that the revision replaces. */
  private takeEarlier(revision: Revision): readonly Entry[] {
    for (const entry of this.byName.settledBy(revision)) this.makeFinal(entry);
    return this.byName.replacedBy(revision);
  }

  /** False if it is late. Without a name it is final. */
  private insert(entry: Entry, name: ResultName | undefined): boolean {
    const panes = this.placement.place(entry);
    if (!panes) return false;
    if (!name && this.accumulating.isOrderFree) this.placement.fold(entry);
    else this.keep(entry, name);
    this.changes.add(panes, entry);
    if (!name) this.foldLeading(entry.id);
    return true;
  }

  private correct(entry: Entry, value: unknown, isFinal: boolean): void {
    entry.value = value;
    this.pending.onChange(entry);
    if (this.running.context.state) this.byTime.set(entry, entry.time);
    this.running.onRetraction?.(entry.time);
    this.changes.add(this.placement.panesOf(entry), entry);
    if (isFinal) this.makeFinal(entry);
  }

  private retract(entry: Entry): void {
    this.forget(entry);
    this.running.onRetraction?.(entry.time);
    this.changes.remove(entry);
  }

  /** If the order matters, it still waits for the entries before it. */
  private makeFinal(entry: Entry): void {
    if (this.accumulating.isOrderFree) return this.settle(entry);
    this.byName.delete(entry);
    this.byTime.set(entry, entry.time);
    this.foldLeading(entry.id);
  }

  /** A global window may never see a watermark, so its final entries wait only for earlier ones that can still change. */
  private foldLeading(id: KeyId): void {
    if (this.running.stage.assigner.time !== 'none') return;
    const first = () => this.pending.firstFrom(id, -Infinity);
    for (let entry = first(); entry && !entry.name; entry = first()) this.settle(entry);
  }

  private keep(entry: Entry, name: ResultName | undefined): void {
    if (name) this.byName.add(entry, name);
    this.pending.insert(entry);
    this.byTime.set(entry, entry.time);
  }

  private forget(entry: Entry): void {
    this.byName.delete(entry);
    this.pending.delete(entry);
    this.byTime.delete(entry);
  }
}

function sameWindows(some: readonly TimeWindow[], others: readonly TimeWindow[]): boolean {
  return (
    some === others || (some.length === others.length && some.every((own, i) => sameWindow(own, others[i])))
  );
}
