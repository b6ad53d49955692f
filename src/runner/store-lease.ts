import { isPromiseLike } from '../model/checks';
import { andThen } from '../state/format/read';
import { loadCheckpoint } from '../state/load';
import type { SavedCheckpoint } from '../state/saved';
import type { Store } from '../state/store';
import { afterSaves, holdLoads } from '../state/turns';

export interface LoadHooks {
  /** Asked when the earlier saves are done, since the section may have stopped while it waited for them. */
  isWanted(): boolean;
  restore(saved: SavedCheckpoint | undefined): void | PromiseLike<void>;
  onDone(): void;
  onFailure(error: unknown): void;
}

/**
 * One section's use of its store, from the load to the release. It loads after the saves of the sections before it,
 * and keeps later ones from loading until it has gone.
 */
export class StoreLease {
  isLoading = false;
  private hasBegun = false;
  private holdsLoads = false;
  private letLoadsGo: (() => void) | undefined = undefined;

  constructor(private readonly store: Store | undefined) {}

  /** Whether the load has claimed the store, as a file's lock does, so that it must be released. */
  get isClaimed(): boolean {
    return this.hasBegun && !!this.store?.release;
  }

  /** It is synchronous if the store is, and no save is under way. */
  load(hooks: LoadHooks): void {
    if (this.store) afterSaves(this.store, () => this.loadNow(hooks));
    else this.loadNow(hooks);
  }

  /** Keeps later loads waiting until the release. That starts with its own load, which must not wait for itself. */
  holdLaterLoads(): void {
    this.holdsLoads = true;
    if (this.hasBegun && this.store) this.letLoadsGo ??= holdLoads(this.store);
  }

  release(onReleased: () => void): void {
    const done = () => {
      this.letLoadsGo?.();
      onReleased();
    };
    const releasing = this.isClaimed ? this.store!.release!() : undefined;
    // A store that cannot be released has still saved.
    if (isPromiseLike(releasing)) releasing.then(done, done);
    else done();
  }

  private loadNow(hooks: LoadHooks): void {
    const { store } = this;
    const succeed = () => {
      this.isLoading = false;
      hooks.onDone();
    };
    const fail = (error: unknown) => {
      this.isLoading = false;
      hooks.onFailure(error);
    };
    if (!hooks.isWanted()) return succeed();
    this.hasBegun = true;
    this.isLoading = true;
    if (this.holdsLoads) this.holdLaterLoads();
    let outcome;
    try {
      const loaded = store && loadCheckpoint(store.read());
      outcome = andThen(loaded, hooks.restore);
    } catch (error) {
      return fail(error);
    }
    if (isPromiseLike(outcome)) outcome.then(succeed, fail);
    else succeed();
  }
}
