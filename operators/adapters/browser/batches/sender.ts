import { Subscription } from 'rxjs';
import type { Failure } from './answer';
import { attempt, type AttemptSettings } from './attempt';
import { nextPart, type Batch } from './batch';
import type { Shelf } from './shelf';

const FIRST_PAUSE = 1000;
const FIRST_PAUSE_FOR_LOGIN = 10_000;
const LONGEST_PAUSE = 60_000;
/** A batch that has failed this often goes to the back, so that one bad batch cannot hold up the others. */
const TRIES_AT_THE_FRONT = 5;

export interface SenderSettings<T> extends AttemptSettings<T> {
  readonly maxAge: number;
  readonly retryIf: ((error: unknown, failures: number) => boolean | undefined) | undefined;
}

interface Outcomes {
  /** These two are of the batch's next part. */
  delivered(batch: Batch): void;
  rejected(batch: Batch, error: unknown): void;
  expired(batch: Batch): void;
  /** Follows each attempt, whatever came of it, and each expiry. */
  progressed(): void;
  /** The user's code is at fault. */
  error(error: unknown): void;
}

/**
 * Sends a line of closed batches, one at a time. After a failure it *pauses*, for longer each time, which the page may
 * cut short. A server that wants time or a login puts it on *hold*, which nothing cuts short.
 */
export class Sender<T> {
  readonly #settings: SenderSettings<T>;
  readonly #shelf: Shelf;
  readonly #outcomes: Outcomes;
  readonly line = new Set<Batch>();
  readonly #attempts = new Map<Batch, Subscription>();
  #nextPause = FIRST_PAUSE;
  #pause: Subscription | undefined;
  #heldUntil = 0;
  #isLooping = false;

  constructor(settings: SenderSettings<T>, shelf: Shelf, outcomes: Outcomes) {
    this.#settings = settings;
    this.#shelf = shelf;
    this.#outcomes = outcomes;
  }

  get isBusy(): boolean {
    return this.#attempts.size > 0;
  }

  get isFailing(): boolean {
    return this.#nextPause > FIRST_PAUSE;
  }

  isSending(batch: Batch): boolean {
    return this.#attempts.has(batch);
  }

  /** A loop, since a `send` that answers at once would otherwise deepen the stack with each batch. */
  sendNext(): void {
    if (this.#isLooping) return;
    this.#isLooping = true;
    while (this.line.size > 0 && !this.isBusy && !this.#pause) {
      const [first] = this.line;
      const hold = this.#holdLeft();
      if (hold > 0) this.#pauseFor(hold);
      else if (first.stored && !this.#shelf.has(first.id)) this.#awaitClearing();
      else this.#send(first);
    }
    this.#isLooping = false;
  }

  /** For a page that may be going, and cannot wait its turn. It starts requests until about `bytes` are under way. */
  sendAtOnce(bytes: number): void {
    for (const batch of [...this.line]) {
      if (bytes <= 0 || this.#holdLeft() > 0) return;
      bytes -= batch.id.length + batch.events.join().length;
      if (this.line.has(batch) && !this.isSending(batch)) this.#send(batch);
    }
  }

  /** Takes a batch out of the line, aborts its request, and tells whether it was there. */
  remove(batch: Batch): boolean {
    const running = this.#attempts.get(batch);
    this.#attempts.delete(batch);
    running?.unsubscribe();
    return this.line.delete(batch);
  }

  endPause(): void {
    this.#pause?.unsubscribe();
    this.#pause = undefined;
  }

  forgetFailures(): void {
    this.#nextPause = FIRST_PAUSE;
    this.endPause();
  }

  #send(batch: Batch): void {
    const { scheduler, maxAge } = this.#settings;
    const outcomes = this.#outcomes;
    if (scheduler.now() - batch.openedAt > maxAge) {
      outcomes.expired(batch);
      return outcomes.progressed();
    }
    const running = new Subscription();
    this.#attempts.set(batch, running);
    const next = (failure: Failure | undefined) => {
      // `send` itself may have had the batch removed.
      if (!this.#attempts.delete(batch)) return;
      try {
        if (failure) this.#failed(batch, failure);
        else this.#delivered(batch);
      } catch (thrown) {
        outcomes.error(thrown);
      }
      outcomes.progressed();
      this.sendNext();
    };
    running.add(attempt(batch, this.#settings).subscribe({ next, error: outcomes.error }));
  }

  #delivered(batch: Batch): void {
    this.forgetFailures();
    this.#outcomes.delivered(batch);
  }

  #failed(batch: Batch, { error, remedy, retryAfter, timedOut }: Failure): void {
    const { retryIf, scheduler } = this.#settings;
    batch.failures++;
    if (retryAfter) this.#shelf.putRetryTime(this.#holdUntil(scheduler.now() + retryAfter));

    const half = remedy === 'halve' ? Math.floor(nextPart(batch).events.length / 2) : 0;
    // A 413 with `Retry-After` is temporary, so even a single event is kept.
    const isHopeless = remedy === 'drop' || (remedy === 'halve' && !half && !retryAfter);
    const retry = timedOut || (retryIf?.(error, batch.failures) ?? !isHopeless);
    if (!this.line.has(batch)) return;
    if (!retry) this.#outcomes.rejected(batch, error);
    else if (half) this.#cut(batch, half);
    else this.#retryLater(batch, remedy === 'await login');
  }

  #cut(batch: Batch, length: number): void {
    batch.starts.splice(1, 0, batch.starts[0] + length);
    batch.failures = 0;
    this.#shelf.putStarts(batch);
  }

  #retryLater(batch: Batch, awaitsLogin: boolean): void {
    if (batch.failures >= TRIES_AT_THE_FRONT) {
      this.line.delete(batch);
      this.line.add(batch);
    }
    if (awaitsLogin) this.#nextPause = Math.max(this.#nextPause, FIRST_PAUSE_FOR_LOGIN);
    // The jitter keeps all the pages that an outage hit from coming back together.
    const delay = Math.round((this.#nextPause * (1 + Math.random())) / 2);
    if (awaitsLogin) this.#holdUntil(this.#settings.scheduler.now() + delay);
    // Requests that were sent together count as one failure.
    if (this.#pause) return;
    this.#nextPause = Math.min(2 * this.#nextPause, LONGEST_PAUSE);
    this.#pauseFor(delay);
  }

  /**
   * Batches have gone from storage. If `clearBatches` took them, its message is on its way, but in a tab that was
   * frozen the timers may run first. If the app just emptied the storage, they are sent after the pause.
   */
  #awaitClearing(): void {
    for (const batch of this.line) batch.stored &&= this.#shelf.has(batch.id);
    this.#pauseFor(FIRST_PAUSE);
  }

  #pauseFor(delay: number): void {
    this.#pause = this.#settings.scheduler.schedule(() => {
      this.#pause = undefined;
      this.sendNext();
    }, delay);
  }

  #holdUntil(time: number): number {
    return (this.#heldUntil = Math.max(this.#heldUntil, time));
  }

  /** Another tab, or an earlier page, may have been asked to wait. */
  #holdLeft(): number {
    const now = this.#settings.scheduler.now();
    return this.#holdUntil(this.#shelf.retryTime(now)) - now;
  }
}
