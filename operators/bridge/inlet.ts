import { Observable, type Subscriber } from 'rxjs';
import { currentScope, locate, type Consumer } from './scope';

/** The start of a pipeline that is fed by hand: a `Subject`, without the closure that one makes for each value. */
export class Inlet<T> {
  /** Where its values go. */
  readonly consumers: Consumer[] = [];
  private subscribers: readonly Subscriber<T>[] = [];
  private ending: ((subscriber: Subscriber<T>) => void) | undefined = undefined;

  readonly observable = new Observable<T>((subscriber) => {
    if (this.ending) return this.ending(subscriber);
    const scope = currentScope();
    if (scope) this.consumers.push(locate(subscriber, scope).consumer);
    // A new list each time, so that one that is being gone through stays as it is.
    this.subscribers = [...this.subscribers, subscriber];
    return () => {
      this.subscribers = this.subscribers.filter((other) => other !== subscriber);
    };
  });

  get isHeard(): boolean {
    return this.subscribers.length > 0;
  }

  next(value: T): void {
    const { subscribers } = this;
    if (subscribers.length === 1) subscribers[0].next(value);
    else this.sendToAll(value);
  }

  error(error: unknown): void {
    this.end((subscriber) => subscriber.error(error));
  }

  complete(): void {
    this.end((subscriber) => subscriber.complete());
  }

  private sendToAll(value: T): void {
    for (const subscriber of this.subscribers) subscriber.next(value);
  }

  private end(ending: (subscriber: Subscriber<T>) => void): void {
    if (this.ending) return;
    this.ending = ending;
    this.subscribers.forEach(ending);
  }
}
