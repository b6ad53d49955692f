import { isPromiseLike } from '../model/checks';
import { andThen } from '../state/read';
import { loadCheckpoint } from '../state/load';
import type { SavedCheckpoint } from '../state/format/saved';
import type { Store } from '../state/store';
import { afterSaves, holdLoads } from '../state/turns';

export type Restore = (saved: SavedCheckpoint | undefined) => void | PromiseLike<void>;

/**
 * One section's use of its store, from the load to the release. It loads after the saves of the sections before it,
 * and keeps later ones from loading until it has gone.
 */
export class StoreLease {
  /** `over` once it has been released, even if it never got its turn. */
  phase: 'waiting' | 'loading' | 'loaded' | 'over' = 'waiting';
  private holdsLoads = false;
  private letLoadsGo: (() => void) | undefined = undefined;

  constructor(private readonly store: Store | undefined) {}

  /** Whether the load has claimed the store, as a file's lock does, so that it must be released. */
  get isClaimed(): boolean {
    return this.phase !== 'waiting' && !!this.store?.release;
  }

  /** It is synchronous if the store is, and no save is under way. `onDone` gets the error, if there is one. */
  load(restore: Restore, onDone: (failure?: { error: unknown }) => void): void {
    const { store } = this;
    const finish = (failure?: { error: unknown }) => {
      if (this.phase === 'loading') this.phase = 'loaded';
      onDone(failure);
    };
    const loadNow = () => {
      if (this.phase === 'over') return onDone();
      this.phase = 'loading';
      if (this.holdsLoads) this.holdLaterLoads();
      let outcome;
      try {
        outcome = andThen(store && loadCheckpoint(store.read()), restore);
      } catch (error) {
        return finish({ error });
      }
      if (isPromiseLike(outcome))
        outcome.then(
          () => finish(),
          (error) => finish({ error }),
        );
      else finish();
    };
    if (store) afterSaves(store, loadNow);
    else loadNow();
  }

  /** Keeps later loads waiting until the release. That starts with its own load, which must not wait for itself. */
  holdLaterLoads(): void {
    this.holdsLoads = true;
    if (this.phase !== 'waiting' && this.store) this.letLoadsGo ??= holdLoads(this.store);
  }

  release(onReleased: () => void): void {
    const done = () => {
      this.letLoadsGo?.();
      onReleased();
    };
    const releasing = this.isClaimed ? this.store!.release!() : undefined;
    this.phase = 'over';
    // A store that cannot be released has still saved.
    if (isPromiseLike(releasing)) releasing.then(done, done);
    else done();
  }
}
