import { Subscription, type SchedulerLike } from 'rxjs';

/** One tab's writes to `localStorage` reach another a little after its locks do. */
const SETTLING_TIME = 250;

/**
 * Which batches this page may send. It holds a Web Lock for each, which the browser hands to a waiting tab once this
 * one lets go, closes or crashes.
 */
export class Claims {
  readonly #scheduler: SchedulerLike;
  /** How long after its owner has gone, at the latest, a batch is taken over. */
  readonly takeoverTime: number;
  readonly #locks: LockManager | undefined = globalThis.navigator?.locks;
  /** Those that are held, and those that are waited for. */
  readonly #claims = new Map<string, Subscription>();

  /** Without locks, as on a page without HTTPS, a batch is left to its owner for the `wait` in which it may grow. */
  constructor(scheduler: SchedulerLike, wait: number) {
    this.#scheduler = scheduler;
    this.takeoverTime = SETTLING_TIME + (this.#locks ? 0 : wait);
  }

  get isEmpty(): boolean {
    return this.#claims.size === 0;
  }

  /** Claims a new batch. It steals, in case another tab saw the batch and asked for its lock first. */
  own(id: string): void {
    this.#request(id, () => {}, true);
  }

  /** Calls `onFree`, with the claim held, once no other page has the batch. */
  takeOver(id: string, onFree: () => void): void {
    if (this.#claims.has(id)) return;
    this.#request(id, (claim) => claim.add(this.#scheduler.schedule(onFree, this.takeoverTime)));
  }

  release(id: string): void {
    this.#claims.get(id)?.unsubscribe();
  }

  releaseAll(): void {
    for (const claim of this.#claims.values()) claim.unsubscribe();
  }

  #request(id: string, onGranted: (claim: Subscription) => void, steal = false): void {
    const waiting = new AbortController();
    const claim = new Subscription(() => {
      this.#claims.delete(id);
      waiting.abort();
    });
    this.#claims.set(id, claim);
    if (!this.#locks) return onGranted(claim);
    const hold = () => {
      onGranted(claim);
      return new Promise<void>((release) => claim.add(release));
    };
    this.#locks
      .request(`rxjs-windowing:${id}`, steal ? { steal } : { signal: waiting.signal }, hold)
      .catch((error: Error) => {
        const stolen = !claim.closed && error.name === 'AbortError';
        claim.unsubscribe();
        if (stolen) this.#request(id, onGranted);
      });
  }
}
