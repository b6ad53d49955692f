/** Adds up the time during which at least one reason to run holds. */
export class Stopwatch {
  private reasons = 0;
  private before = 0;
  private since = 0;

  /** In whole milliseconds. */
  get elapsed(): number {
    return Math.floor(this.before + (this.reasons ? performance.now() - this.since : 0));
  }

  /** Gives the means to end this reason. */
  start(): () => void {
    if (this.reasons++ === 0) this.since = performance.now();
    return () => {
      if (--this.reasons === 0) this.before += performance.now() - this.since;
    };
  }
}
