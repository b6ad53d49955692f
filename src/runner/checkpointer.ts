import type { TimeSource } from '../model/time-source';
import { warnOnce } from '../model/warn';
import type { SectionState } from '../state/format/saved';
import { Snapshots, type Snapshot } from '../state/snapshots';
import type { StageState } from '../state/stage-state';
import type { Store } from '../state/store';
import { Writer } from '../state/writer';
import { SaveSchedule } from './save-schedule';
import { StoreLease } from './store-lease';

export interface CheckpointerSettings {
  /** Without one, nothing is loaded and no snapshot is taken. The subject's own commits go on. */
  readonly store: Store | undefined;
  readonly scheduler: TimeSource;
  readonly every: number;
  readonly onError?: (error: unknown) => void;
}

/** What a checkpointer needs from its section. */
export interface SaveSubject {
  stages(): StageState[];
  sectionState(): SectionState;
  /** For one that commits more with each snapshot, which are then taken one at a time. */
  commit?(writeCheckpoint: () => unknown): Promise<void>;
  /** Something may have become possible. */
  wake(): void;
  fail(error: unknown): void;
}

const NO_STORE: Store = { read: () => undefined, replace() {} };

/** Knows whether a save is wanted, and makes it when the section says that the state is whole. */
export class Checkpointer {
  readonly schedule: SaveSchedule;
  /** A save that is `due` waits for the one before, and an unsubscribe forgets it. One that was `asked` for does neither. */
  wanted: 'due' | 'asked' | undefined = undefined;
  readonly lease: StoreLease;
  /** Settles after `close`, once the last save is done and the store has been released. */
  readonly closed: Promise<void>;
  private resolveClosed!: () => void;
  private onReleased: (() => void) | undefined = undefined;
  private readonly writer: Writer;
  private snapshots: Snapshots | undefined = undefined;

  constructor(
    private readonly settings: CheckpointerSettings,
    private readonly subject: SaveSubject,
  ) {
    const { store, scheduler, every } = settings;
    this.lease = new StoreLease(store);
    this.closed = new Promise((resolve) => (this.resolveClosed = resolve));
    this.schedule = new SaveSchedule(every, scheduler, () => {
      this.wanted ??= 'due';
      subject.wake();
    });
    this.writer = new Writer(store ?? NO_STORE, scheduler, {
      commit: subject.commit,
      onFailure: (error, snapshot, othersLost) => this.onFailure(error, snapshot, othersLost),
      onSlow: (error) => (settings.onError ? this.report(error) : warnOnce(error.message)),
      onIdle: () => (this.onReleased ? this.closeIfDone() : subject.wake()),
    });
  }

  get isWriting(): boolean {
    return this.writer.isBusy;
  }

  get hasChangesWaiting(): boolean {
    return this.writer.hasChangesWaiting;
  }

  /** Whether the save that is wanted may start now, as far as the store goes. */
  maySave(isLast: boolean): boolean {
    const isUrgent = (isLast || this.wanted === 'asked') && !this.subject.commit;
    return !!this.wanted && (isUrgent || !this.isWriting);
  }

  save(): void {
    const { store } = this.settings;
    this.wanted = undefined;
    this.schedule.reset();
    if (store) this.snapshots ??= new Snapshots(this.subject.stages(), !!store.append);
    let snapshot: Snapshot;
    try {
      const state = this.subject.sectionState();
      snapshot = this.snapshots?.take(state) ?? { pieces: [], isWhole: true };
    } catch (error) {
      return this.report(error);
    }
    this.writer.write(snapshot);
  }

  /** Saves no more. `then` is called as `closed` settles, and synchronously if the store is. */
  close(then?: () => void): void {
    this.schedule.reset();
    if (this.lease.isClaimed) this.lease.holdLaterLoads();
    this.onReleased = () => {
      this.resolveClosed();
      then?.();
    };
    this.closeIfDone();
  }

  closeIfDone(): void {
    const { lease, onReleased } = this;
    const isBusy = this.isWriting || (lease.phase === 'loading' && lease.isClaimed);
    if (!onReleased || isBusy || lease.phase === 'over') return;
    this.schedule.reset();
    lease.release(onReleased);
  }

  private onFailure(error: unknown, snapshot: Snapshot, othersLost: boolean): void {
    // A program may clear the store at any time, and a whole save puts that right.
    const wasCleared = !snapshot.isWhole && Object(error).code === 'ENOENT';
    this.snapshots?.startOver();
    if (wasCleared || othersLost) this.wanted = 'asked';
    if (!wasCleared) this.report(error);
  }

  private report(error: unknown): void {
    const { onError } = this.settings;
    if (!onError) return this.subject.fail(error);
    try {
      onError(error);
      this.schedule.noteChange();
    } catch (thrown) {
      this.subject.fail(thrown);
    }
  }
}
