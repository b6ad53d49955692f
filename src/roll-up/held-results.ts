import { TimeQueue, type Queued } from '../collections/time-queue';
import type { Revision } from '../model/lineage';
import type { TimeWindow } from '../model/window';
import type { State } from '../state/state';
import { OpenResults, restoreName, saveName, type OpenResult, type ResultName } from './open-results';

interface HeldResult extends Queued, OpenResult<HeldResult> {
  value: unknown;
  readonly timestamp: number;
  readonly tile: TimeWindow | undefined;
}

export type Release = (value: unknown, timestamp: number, tile: TimeWindow | undefined) => void;

/** Holds each result until nothing can change it, and then releases its last version. */
export class HeldResults {
  private readonly byTime: TimeQueue<HeldResult>;
  private readonly byName = new OpenResults<HeldResult>();
  private lastOrder = 0;

  constructor(
    state: State | undefined,
    private readonly release: Release,
  ) {
    const saved = state?.queue('held results', {
      idOf: ({ order }: HeldResult) => order,
      toRow: ({ name, order, value, timestamp, tile }) => {
        return { ...saveName(name), order, value, timestamp, isTile: !!tile };
      },
      restore: (row) => {
        const name = restoreName(row)!;
        this.hold(name, row.order, row.value, row.timestamp, row.isTile ? name.window : undefined);
      },
    });
    this.byTime = saved ?? new TimeQueue();
  }

  /** The earliest timestamp that it holds. */
  get earliest(): number {
    return this.byTime.earliest;
  }

  holdsWhatIsReplacedBy(revision: Revision): boolean {
    return this.byName.replacedBy(revision).length > 0;
  }

  element(value: unknown, timestamp: number, revision: Revision): void {
    const only = this.byName.correctedBy(revision);
    // A correction keeps its place among the results of its time.
    if (only?.timestamp === timestamp && !revision.isFinal) {
      only.value = value;
      return this.byTime.set(only, timestamp);
    }
    this.revise(revision);
    if (revision.isWithdrawal) return;
    if (revision.isFinal) this.release(value, timestamp, revision.tile);
    else this.hold(revision, this.lastOrder + 1, value, timestamp, revision.tile);
  }

  revise(revision: Revision): void {
    for (const held of this.byName.replacedBy(revision)) this.delete(held);
    for (const held of [...this.byName.settledBy(revision)].sort((a, b) => a.order - b.order))
      this.settle(held);
  }

  settleThrough(time: number): void {
    const { byTime } = this;
    while (byTime.size && byTime.earliest <= time) this.settle(byTime.first);
  }

  private hold(name: ResultName, order: number, value: unknown, timestamp: number, tile?: TimeWindow): void {
    const held = { slot: -1, order, name, previous: undefined, next: undefined, value, timestamp, tile };
    this.lastOrder = Math.max(this.lastOrder, order);
    this.byName.add(held, name);
    this.byTime.set(held, timestamp);
  }

  private settle(held: HeldResult): void {
    this.delete(held);
    this.release(held.value, held.timestamp, held.tile);
  }

  private delete(held: HeldResult): void {
    this.byName.delete(held);
    this.byTime.delete(held);
  }
}
