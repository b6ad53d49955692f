import { interval, Observable, Subscription, timer, type Subscriber } from 'rxjs';
import { globalEvents, isPageHidden } from '../page-events';
import { SETTLING_TIME } from './input-log';

export interface Candidate<R> {
  /** The tab stands for election until this completes. */
  readonly until: Observable<unknown>;
  /** For how long the leader has left work undone. */
  longestWait(): number;
  /** `isLast` says that no other tab stands, and that this one is leaving too. */
  lead(isLast: boolean): Observable<R>;
}

/** A leader that does nothing for this long is taken to be suspended, as a phone's background tabs are. */
const PATIENCE = 10_000;

/** Subscribes to `lead` whenever this tab is the one that leads. It completes when that does, or the tab has left. */
export function whileLeading<R>(lock: string, candidate: Candidate<R>): Observable<R> {
  return new Observable((output) => new Election(lock, candidate, output).start());
}

/** The leader is the tab that holds a Web Lock, which the browser hands on when that lets go, closes or crashes. */
class Election<R> {
  readonly #lock: string;
  readonly #candidate: Candidate<R>;
  readonly #output: Subscriber<R>;
  /** One request for the lock, with all that is done while that is waited for or held. */
  #bid = Subscription.EMPTY;
  #isLeaving = false;

  constructor(lock: string, candidate: Candidate<R>, output: Subscriber<R>) {
    this.#lock = lock;
    this.#candidate = candidate;
    this.#output = output;
  }

  start(): void {
    const output = this.#output;
    const withdraw = () => this.#bid.unsubscribe();
    const comeBack = () => this.#bid.closed && this.#stand();
    output.add(withdraw);
    // A page that is frozen cannot lead, and one that asks for a lock is kept out of the back/forward cache.
    for (const type of ['pagehide', 'freeze']) output.add(globalEvents(type).subscribe(withdraw));
    for (const type of ['pageshow', 'resume']) output.add(globalEvents(type).subscribe(comeBack));
    this.#stand();

    const error = (failure: unknown) => output.error(failure);
    const complete = () => {
      this.#isLeaving = true;
      this.#stand();
    };
    output.add(this.#candidate.until.subscribe({ error, complete }));
  }

  #stand(): void {
    const bid = this.#newBid();
    // It has withdrawn before it looks, so of several tabs that leave together, one finds the lock free.
    if (this.#isLeaving)
      return bid.add(timer(SETTLING_TIME).subscribe(() => this.#request({ ifAvailable: true })));

    const withdrawal = new AbortController();
    const watching = interval(PATIENCE).subscribe(() => this.#replaceStuckLeader());
    bid.add(() => withdrawal.abort());
    bid.add(watching);
    this.#request({ signal: withdrawal.signal }, () => watching.unsubscribe());
  }

  #replaceStuckLeader(): void {
    if (isPageHidden() || this.#candidate.longestWait() < PATIENCE) return;
    this.#newBid();
    this.#request({ steal: true });
  }

  #newBid(): Subscription {
    this.#bid.unsubscribe();
    return (this.#bid = new Subscription());
  }

  #request(options: LockOptions, onGranted?: () => void): void {
    const bid = this.#bid;
    const output = this.#output;
    const lead = (lock: Lock | null) => {
      if (bid.closed) return;
      if (!lock) return output.complete();
      onGranted?.();
      bid.add(
        this.#candidate.lead(this.#isLeaving).subscribe({
          next: (result) => output.next(result),
          error: (error) => output.error(error),
          complete: () => output.complete(),
        }),
      );
      return new Promise<void>((release) => bid.add(() => release()));
    };
    navigator.locks.request(this.#lock, options, lead).catch((error: Error) => {
      if (bid.closed) return;
      // That is how it learns that the lock was stolen.
      if (error.name === 'AbortError') this.#stand();
      else output.error(error);
    });
  }
}
