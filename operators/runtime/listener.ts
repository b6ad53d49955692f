import { Subscription, type Observable, type Observer } from 'rxjs';
import { withAmbient } from '../../src/model/ambient';
import { SURROUNDINGS, type Surroundings } from './surroundings';

/**
 * The end of a pipeline, which offers its operators their surroundings. RxJS takes a subscription with an observer's
 * methods as a subscriber, so a synchronous source sees it close. Its observer must not throw.
 */
export class Listener<T> extends Subscription {
  readonly [SURROUNDINGS]: Surroundings;

  constructor(
    surroundings: Surroundings,
    private readonly observer: Observer<T>,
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
    if (!this.closed) this.observer.next(value);
  }

  error(error: unknown): void {
    if (!this.closed) this.observer.error(error);
    this.unsubscribe();
  }

  complete(): void {
    if (!this.closed) this.observer.complete();
    this.unsubscribe();
  }
}
