import { Subscription, type Observable, type Observer } from 'rxjs';
import { SCOPE, wire, type Scope } from './scope';

/**
 * The end of a host's pipeline. RxJS takes a subscription with an observer's methods as a subscriber, so a synchronous
 * source sees it close. Its observer must not throw.
 */
export class Listener<T> extends Subscription {
  declare readonly [SCOPE]: Scope;
  readonly isOurs = true;
  private hasEnded = false;

  constructor(
    scope: Scope,
    public observer: Observer<T>,
  ) {
    super();
    this[SCOPE] = scope;
  }

  /** Builds the pipeline, whose operators so belong to the host, and subscribes to it. */
  listenTo(build: () => Observable<T>): this {
    wire({ scope: this[SCOPE] }, () => build().subscribe(this));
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
