import type { Context, Puller } from '../core/operator';

/** Operators stop making results when this many wait. */
const CROWDED = 1024;

/** What back-pressure needs from whoever reads the input and takes the results. */
export interface Reader {
  now(): number;
  /** How many results it has yet to finish with. */
  waiting(): number;
  /** It may have something new to do. */
  wake(): void;
  withholds: Puller['withholds'];
}

/** What a pulling reader shares with the operators that it reads from. */
export class Backpressure implements Puller {
  /** Results that a checkpointed section keeps back until the reader is idle. */
  keptBack = 0;
  /** Work that must be done before the reader has stopped, such as a last save. */
  readonly unfinished = new Set<Promise<void>>();
  /** Whether the reader has failed, and may so have lost results that it had taken into a buffer. */
  hasFailed = false;

  private pauses = 0;
  private isClosed = false;
  private readonly waiters: { rank: number; work: () => void }[] = [];
  /** The input is held from one of these times to the other, and was for `heldBefore` earlier. */
  private heldSince = 0;
  private heldUntil = -Infinity;
  private heldBefore = 0;
  /** Time is only measured once an operator has asked for it. */
  private isMeasuring = false;

  constructor(private readonly reader: Reader) {}

  /** Whether the reader has handled every result so far. */
  get isIdle(): boolean {
    return !this.reader.waiting();
  }

  get isCrowded(): boolean {
    return this.reader.waiting() + this.keptBack >= CROWDED && !this.isClosed;
  }

  get isPaused(): boolean {
    return this.pauses > 0;
  }

  get holdsInput(): boolean {
    return this.reader.now() < this.heldUntil;
  }

  /** Says until when nothing is read through no fault of the source. That time is no silence. */
  holdUntil(time: number): void {
    if (time === this.heldUntil) return;
    if (this.isMeasuring) {
      this.heldBefore = this.heldFor();
      this.heldSince = this.reader.now();
    }
    this.heldUntil = time;
  }

  heldFor(): number {
    if (!this.isMeasuring) this.heldSince = this.reader.now();
    this.isMeasuring = true;
    if (this.heldUntil <= this.heldSince) return this.heldBefore;
    return this.heldBefore + Math.max(0, Math.min(this.reader.now(), this.heldUntil) - this.heldSince);
  }

  pauseInput(): () => void {
    this.pauses++;
    this.reader.wake();
    return () => {
      this.pauses--;
      this.reader.wake();
    };
  }

  withholds(context: Context, port: number): boolean {
    return this.reader.withholds(context, port);
  }

  /** Runs `work` when the reader is idle and before it reads more input. Lower ranks go first. */
  whenIdle(rank: number, work: () => void): void {
    const index = this.waiters.findIndex((waiter) => waiter.rank > rank);
    this.waiters.splice(index < 0 ? this.waiters.length : index, 0, { rank, work });
    this.reader.wake();
  }

  /** The reader has not stopped until `work` is done. */
  outlive(work: Promise<void>): void {
    this.unfinished.add(work);
    void work.then(() => this.unfinished.delete(work));
  }

  /** For the reader to call while it is idle. False if nobody waits. */
  runWaiter(): boolean {
    if (!this.waiters.length) return false;
    this.waiters.shift()!.work();
    return true;
  }

  /** The reader has gone, so whoever outlives it waits no longer. */
  close(): void {
    this.isClosed = true;
    while (this.runWaiter());
  }
}
