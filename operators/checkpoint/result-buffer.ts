import { Deque } from '../../src/collections/deque';
import { flushSignal, kindOf, stamped, watermark, type Timed } from '../../src/model/notifications';
import type { Backpressure } from '../../src/runner/backpressure';
import { CheckpointError } from '../../src/state/format/checkpoint-error';

/** A section's outputs go before any operator goes on, and its saves come after all of them. */
const DELIVER_FIRST = -1;
const SAVE_LAST = Infinity;

/** The most outputs that a save at an unsubscribe may hold for the next run. */
const MAX_UNDELIVERED = 1_000_000;

export function tooManyUndelivered(): CheckpointError {
  const problem = `The last save would have to hold over ${MAX_UNDELIVERED} results that nobody has taken`;
  return new CheckpointError('tooLarge', `${problem}. The checkpoint before it was left as it is`);
}

/**
 * A section's outputs, until they are known to be handled. Under a pulling reader it hands over one at a time, so
 * that a save at an unsubscribe knows which are left.
 */
export class ResultBuffer<R> {
  readonly #kept = new Deque<R>();
  #last: [R] | undefined;
  #isClosed = false;
  #isWaiting = false;
  #isAwaited = false;
  readonly #backpressure: Backpressure | undefined;
  readonly #deliver: (output: R) => void;
  readonly #onSettled: () => void;

  constructor(backpressure: Backpressure | undefined, deliver: (output: R) => void, onSettled: () => void) {
    this.#backpressure = backpressure;
    this.#deliver = deliver;
    this.#onSettled = onSettled;
  }

  get size(): number {
    return this.#kept.size;
  }

  /** Whether a pulling reader has been given anything. */
  get hasDelivered(): boolean {
    return !!this.#last;
  }

  /** Whether every output so far has been handled. */
  get isSettled(): boolean {
    return !this.size && this.#backpressure?.isIdle !== false;
  }

  get isOverfull(): boolean {
    return this.#isClosed && this.size > MAX_UNDELIVERED;
  }

  /** Has `onSettled` called once the reader is idle, and no operator waits for that. */
  waitForReader(): void {
    if (this.#isAwaited) return;
    this.#isAwaited = true;
    this.#backpressure!.whenIdle(SAVE_LAST, () => {
      this.#isAwaited = false;
      this.#onSettled();
    });
  }

  put(output: R): void {
    if (this.#isClosed) this.#kept.push(output);
    else if (this.isSettled) this.#handOver(output);
    else this.#keepBack(output);
  }

  /** Before an error, which must overtake nothing. */
  deliverAll(): void {
    while (this.size && !this.#isClosed) this.#handOver(this.#take());
  }

  /** Nobody listens any more. An output that the reader still had in hand may not have been handled. */
  close(): void {
    if (this.#isClosed) return;
    if (this.#backpressure) this.#backpressure.keptBack -= this.size;
    if (this.#last && !this.#backpressure!.isIdle) this.#kept.unshift(this.#last[0]);
    this.#isClosed = true;
  }

  /** As plain data, since notifications are branded. */
  save(): unknown[] {
    return this.#kept.toArray().map((output) => {
      const kind = kindOf(output);
      if (!kind) return { output };
      const { value, timestamp, keep } = output as Record<string, unknown>;
      return { kind, value, timestamp, keep };
    });
  }

  restore(saved: unknown[]): void {
    for (const entry of saved as (Timed<unknown> | { kind?: undefined; output: R })[]) {
      if (!entry.kind) this.put(entry.output);
      else if (entry.kind === 'element') this.put(stamped(entry.value, entry.timestamp) as R);
      else this.put((entry.kind === 'flush' ? flushSignal(entry.keep) : watermark(entry.timestamp)) as R);
    }
  }

  #keepBack(output: R): void {
    this.#kept.push(output);
    this.#backpressure!.keptBack++;
    this.#wait();
  }

  #wait(): void {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    this.#backpressure!.whenIdle(DELIVER_FIRST, () => {
      while (this.size && !this.#isClosed && this.#backpressure!.isIdle) this.#handOver(this.#take());
      this.#isWaiting = false;
      if (this.size && !this.#isClosed) this.#wait();
    });
  }

  #take(): R {
    this.#backpressure!.keptBack--;
    return this.#kept.shift();
  }

  #handOver(output: R): void {
    if (this.#backpressure) this.#last = [output];
    this.#deliver(output);
  }
}
