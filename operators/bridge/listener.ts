import { Subscription, type Observable, type Observer } from 'rxjs';
import { withAmbient } from '../../src/model/ambient';
import { SURROUNDINGS, type Surroundings } from './surroundings';

/**
 * The end of a pipeline, which offers its operators their surroundings. RxJS takes a subscription with an observer's
 * methods as a subscriber, so a synchronous source sees it close. Its observer must not throw.
 */
export class Listener<T> extends Subscription {
  declare readonly [SURROUNDINGS]: Surroundings;
  private hasEnded = false;

  constructor(
    surroundings: Surroundings,
    public observer: Observer<T>,
  ) {
    super();
    this[SURROUNDINGS] = surroundings;
  }

  /** The pipeline is built and subscribed to within the surroundings. */
  listenTo(build: () => Observable<T>): this {
    withAmbient(this[SURROUNDINGS], () => build().subscribe(this));
    return this;
  }

  next(value: T): void {
    if (!this.closed && !this.hasEnded) this.observer.next(value);
  }

  error(error: unknown): void {
    this.end(() => this.observer.error(error));
  }

  complete(): void {
    this.end(() => this.observer.complete());
  }

  private end(notify: () => void): void {
    if (this.closed || this.hasEnded) return;
    this.hasEnded = true;
    notify();
    this.unsubscribe();
  }
}
