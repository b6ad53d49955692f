import type { Puller } from './operator';

/** Operators stop making results when this many wait. */
const CROWDED = 1024;

/** What a pulling reader shares with the operators that it reads from. */
export class Backpressure implements Puller {
  /** Results in the reader's own buffer. */
  buffered = 0;
  /** Results that a checkpointed section keeps back until the reader is idle. */
  keptBack = 0;
  /** Work that must be done before the reader has stopped, such as a last save. */
  readonly unfinished = new Set<Promise<void>>();

  private wanted = false;
  private pauses = 0;
  private closed = false;
  private readonly waiters: { rank: number; work: () => void }[] = [];
  /** Time is only measured once an operator has asked for it. */
  private measuring = false;
  private heldBefore = 0;
  private heldSince = 0;

  /** `onChange` is called when the reader may have something new to do. */
  constructor(
    private readonly now: () => number,
    private readonly onChange: () => void,
  ) {}

  /** Whether the reader has handled every result so far, and asks for another. */
  get isIdle(): boolean {
    return this.wanted && !this.buffered;
  }

  get isCrowded(): boolean {
    return this.buffered + this.keptBack >= CROWDED && !this.closed;
  }

  get holdsInput(): boolean {
    return !this.wanted || this.pauses > 0;
  }

  /** Whether nothing is left to do but read the next input. */
  get wantsInput(): boolean {
    return this.isIdle && !this.pauses && !this.waiters.length;
  }

  /** The reader says whether it asks for a result, or is busy with one. */
  setWanted(wanted: boolean): void {
    this.countHeldTime();
    this.wanted = wanted;
  }

  pauseInput(): () => void {
    this.countHeldTime();
    this.pauses++;
    return () => {
      this.countHeldTime();
      this.pauses--;
      this.onChange();
    };
  }

  heldFor(): number {
    if (!this.measuring) this.heldSince = this.now();
    this.measuring = true;
    if (this.holdsInput) this.countHeldTime();
    return this.heldBefore;
  }

  /** Runs `work` when the reader is idle and before it reads more input. Lower ranks go first. */
  whenIdle(rank: number, work: () => void): void {
    const index = this.waiters.findIndex((waiter) => waiter.rank > rank);
    this.waiters.splice(index < 0 ? this.waiters.length : index, 0, { rank, work });
    this.onChange();
  }

  /** For the reader to call while it is idle. False if nobody waits. */
  runWaiter(): boolean {
    const waiter = this.waiters.shift();
    waiter?.work();
    return !!waiter;
  }

  /** The reader has gone, so whoever outlives it waits no longer. */
  close(): void {
    this.closed = true;
    while (this.waiters.length) this.runWaiter();
  }

  private countHeldTime(): void {
    if (!this.measuring) return;
    const now = this.now();
    if (this.holdsInput) this.heldBefore += Math.max(0, now - this.heldSince);
    this.heldSince = now;
  }
}
