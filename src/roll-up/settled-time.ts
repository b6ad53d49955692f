/** While a result holds the settled time back, a silent source is asked for a watermark only this often. */
const PATIENCE = 60_000;

/** How far an input's results are settled. */
export class SettledTime {
  /** It never goes back, so windows and watermarks go by it. */
  through = -Infinity;
  /** What the input said last. It is less while a result that came behind the watermark, as from the clock, can change. */
  resultsThrough = -Infinity;
  /** How far the input's watermark must get past a time to settle it. */
  lag = 0;

  onWatermark(time: number, settledThrough = time): void {
    const isStuck = settledThrough < time && settledThrough <= this.through;
    const lag = time - settledThrough;
    this.lag = (isFinite(lag) ? lag : 0) + (isStuck ? PATIENCE : 0);
    this.resultsThrough = settledThrough;
    this.through = Math.max(this.through, settledThrough);
  }
}
