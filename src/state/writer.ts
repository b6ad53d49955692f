import { isPromiseLike } from '../model/checks';
import type { TimeSource } from '../model/time-source';
import type { Snapshot } from './snapshots';
import type { Store } from './store';
import { holdLoads } from './turns';

/** A save that takes longer than this is reported, and still waited for. */
const PATIENCE = 30_000;

export interface WriterHooks {
  /** Stands around each write, which it may do more before and after. */
  commit?(write: () => unknown): Promise<void>;
  /** `othersLost` says that changes which were waiting to be added to this save have been dropped with it. */
  onFailure(error: unknown, snapshot: Snapshot, othersLost: boolean): void;
  onSlow(error: Error): void;
  onIdle(): void;
}

/** Writes snapshots to a store, one at a time. Of those that come meanwhile, a whole one outdates all before it. */
export class Writer {
  private running = 0;
  private waiting: Snapshot | undefined = undefined;

  constructor(
    private readonly store: Store,
    private readonly timeSource: TimeSource,
    private readonly hooks: WriterHooks,
  ) {}

  get isBusy(): boolean {
    return this.running > 0;
  }

  /** Whether a snapshot waits that is of no use unless the running one is saved. */
  get hasChangesWaiting(): boolean {
    return !!this.waiting && !this.waiting.isWhole;
  }

  write(snapshot: Snapshot): void {
    const { waiting } = this;
    if (!this.isBusy || this.store.overlapsSaves) this.start(snapshot);
    else if (snapshot.isWhole || !waiting) this.waiting = snapshot;
    else this.waiting = { isWhole: waiting.isWhole, pieces: waiting.pieces.concat(snapshot.pieces) };
  }

  private start(snapshot: Snapshot): void {
    const release = holdLoads(this.store);
    const settle = (report?: () => void) => {
      this.running--;
      report?.();
      this.next();
      release();
    };
    const succeed = () => settle();
    const fail = (error: unknown) => settle(() => this.reportFailure(error, snapshot));
    let outcome;
    this.running++;
    try {
      outcome = this.hooks.commit?.(() => this.send(snapshot)) ?? this.send(snapshot);
    } catch (error) {
      return fail(error);
    }
    if (!isPromiseLike(outcome)) return succeed();
    const watchdog = this.timeSource.schedule(() => this.reportSlow(), PATIENCE);
    const stopWatching = () => watchdog.unsubscribe();
    outcome.then(stopWatching, stopWatching);
    outcome.then(succeed, fail);
  }

  private send({ pieces, isWhole }: Snapshot): unknown {
    return isWhole ? this.store.replace(pieces) : this.store.append!(pieces);
  }

  private reportFailure(error: unknown, snapshot: Snapshot): void {
    const othersLost = this.hasChangesWaiting;
    if (othersLost) this.waiting = undefined;
    this.hooks.onFailure(error, snapshot, othersLost);
  }

  private reportSlow(): void {
    const problem = `A save of the checkpoint has not finished after ${PATIENCE / 1000} s`;
    this.hooks.onSlow(new Error(`${problem}, and nothing newer is saved until it does. Check the store`));
  }

  private next(): void {
    const { waiting } = this;
    if (this.isBusy) return;
    this.waiting = undefined;
    if (waiting) this.start(waiting);
    else this.hooks.onIdle();
  }
}
