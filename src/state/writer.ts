import { isPromiseLike } from '../model/checks';
import type { CheckpointStore } from './store';

/** Runs one save at a time. Of the snapshots that come meanwhile, only the newest is worth saving. */
export class Writer {
  saving = false;
  private waiting: string | undefined = undefined;

  constructor(
    private readonly store: Pick<CheckpointStore, 'save'>,
    private readonly onFailure: (error: unknown) => void,
    private readonly onIdle: () => void,
  ) {}

  write(snapshot: string): void {
    if (this.saving) return void (this.waiting = snapshot);
    this.saving = true;
    let outcome;
    try {
      outcome = this.store.save(snapshot);
    } catch (error) {
      return this.failed(error);
    }
    if (!isPromiseLike(outcome)) return this.done();
    outcome.then(
      () => this.done(),
      (error) => this.failed(error),
    );
  }

  private failed(error: unknown): void {
    this.onFailure(error);
    this.done();
  }

  private done(): void {
    const { waiting } = this;
    this.saving = false;
    this.waiting = undefined;
    if (waiting === undefined) this.onIdle();
    else this.write(waiting);
  }
}
