import type { Cancellable, TimeSource } from '../../../../src/model/time-source';

interface Wait {
  due: number;
  readonly work: () => void;
}

/** A section's clock, which is moved by hand, so that each input is taken at the time at which it happened. */
export class LogClock implements TimeSource {
  #time: number;
  /** An operator has one or two. */
  readonly #waits = new Set<Wait>();
  readonly #onWait: (due: number) => void;

  constructor(time: number, onWait: (due: number) => void) {
    this.#time = time;
    this.#onWait = onWait;
  }

  get nextDue(): number {
    return this.#nextWait()?.due ?? Infinity;
  }

  now(): number {
    return this.#time;
  }

  schedule(work: () => void, delay: number): Cancellable {
    const wait = { due: this.#time + delay, work };
    this.#waits.add(wait);
    this.#onWait(wait.due);
    return { unsubscribe: () => void this.#waits.delete(wait) };
  }

  /** Ends the waits on the way, each at its own time. It never goes back. */
  advanceTo(time: number): void {
    for (let wait = this.#nextWait(); wait && wait.due <= time; wait = this.#nextWait()) {
      this.#waits.delete(wait);
      this.#time = wait.due;
      wait.work();
    }
    this.#time = Math.max(this.#time, time);
  }

  /** Follows a system clock that has been set back. Waits keep their length. */
  setBackTo(time: number): void {
    for (const wait of this.#waits) wait.due -= this.#time - time;
    this.#time = time;
  }

  #nextWait(): Wait | undefined {
    let next: Wait | undefined;
    for (const wait of this.#waits) if (!next || wait.due < next.due) next = wait;
    return next;
  }
}
