import type { SchedulerLike, Subscription } from 'rxjs';
import { eventsOf, type Batch } from './batch';

const FIRST_PAUSE = 1000;
const LONGEST_PAUSE = 60_000;
/** A batch that has failed this often goes to the back, so that one bad batch cannot hold up the others. */
const TRIES_AT_THE_FRONT = 5;

/** Sends one batch. `id` is the same at every attempt, from any page or tab, so a server can drop repeats. */
export type SendBatch<T> = (
  events: T[],
  context: { id: string; signal: AbortSignal },
) => PromiseLike<unknown>;

export interface SenderSettings<T> {
  readonly send: SendBatch<T>;
  readonly timeout: number;
  readonly scheduler: SchedulerLike;
}

interface Outcomes {
  delivered(batch: Batch): void;
  /** The batch is tried again, unless this takes it out of the line. */
  failed(batch: Batch, error: unknown, timedOut: boolean): void;
}

/** Sends a line of closed batches, one at a time, and pauses for longer after each failure. */
export class Sender<T> {
  readonly #settings: SenderSettings<T>;
  readonly #outcomes: Outcomes;
  readonly line = new Set<Batch>();
  #underWay = 0;
  #nextPause = FIRST_PAUSE;
  #pause: Subscription | undefined = undefined;

  constructor(settings: SenderSettings<T>, outcomes: Outcomes) {
    this.#settings = settings;
    this.#outcomes = outcomes;
  }

  get isSending(): boolean {
    return this.#underWay > 0;
  }

  sendNext(): void {
    const [first] = this.line;
    if (first && !this.isSending && !this.#pause) void this.#send(first);
  }

  /** For a page that may be going, and cannot wait its turn. */
  sendAtOnce(batches: Iterable<Batch>): void {
    for (const batch of batches) if (!batch.attempt && this.line.has(batch)) void this.#send(batch);
  }

  forgetFailures(): void {
    this.#nextPause = FIRST_PAUSE;
    this.#pause?.unsubscribe();
    this.#pause = undefined;
  }

  async #send(batch: Batch): Promise<void> {
    const { send, timeout, scheduler } = this.#settings;
    const attempt = new AbortController();
    const { signal } = attempt;
    batch.attempt = attempt;
    this.#underWay++;
    const deadline = scheduler.schedule(
      () => attempt.abort(new DOMException(`send took over ${timeout} ms`, 'TimeoutError')),
      timeout,
    );

    let failure: { error: unknown } | undefined;
    try {
      const answer = await new Promise((resolve, reject) => {
        signal.addEventListener('abort', () => reject(signal.reason));
        Promise.resolve(send(eventsOf(batch), { id: batch.id, signal })).then(resolve, reject);
      });
      // `fetch` resolves even if the server refuses.
      if ((answer as Response)?.status >= 400) failure = { error: answer };
    } catch (error) {
      failure = { error };
    }
    deadline.unsubscribe();
    batch.attempt = undefined;
    this.#underWay--;

    if (failure) {
      batch.failures++;
      this.#outcomes.failed(batch, failure.error, signal.aborted);
      if (this.line.has(batch)) this.#retryLater(batch);
    } else {
      this.forgetFailures();
      this.#outcomes.delivered(batch);
    }
    this.sendNext();
  }

  #retryLater(batch: Batch): void {
    if (batch.failures >= TRIES_AT_THE_FRONT) {
      this.line.delete(batch);
      this.line.add(batch);
    }
    if (this.#pause) return;
    // The jitter keeps all the pages that an outage hit from coming back together.
    const delay = (this.#nextPause * (1 + Math.random())) / 2;
    this.#nextPause = Math.min(2 * this.#nextPause, LONGEST_PAUSE);
    this.#pause = this.#settings.scheduler.schedule(() => {
      this.#pause = undefined;
      this.sendNext();
    }, Math.round(delay));
  }
}
