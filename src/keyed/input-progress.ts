import type { Context, OperatorStatus } from '../core/operator';

/** How far event time has come for an operator, and what the operator has seen. It is saved with the state. */
export class InputProgress {
  /** The last watermark that came. While its timers run, it has not been passed on yet. */
  watermark = -Infinity;
  passedOn = -Infinity;
  /** The latest timestamp that came. */
  latest = -Infinity;
  private elements = 0;
  private results = 0;
  private late = 0;

  constructor(private readonly context: Context) {
    context.state?.cell(
      'progress',
      () => {
        const { watermark, latest, elements, results, late } = this;
        return { watermark, latest, elements, results, late };
      },
      (saved) => Object.assign(this, saved, { passedOn: saved.watermark }),
    );
  }

  /** Counts a stamped element, and tells whether it is ahead of the watermark. */
  arrive(timestamp: number): boolean {
    this.arriveInAnyOrder(timestamp);
    if (timestamp > this.watermark) return true;
    this.late++;
    return false;
  }

  arriveInAnyOrder(timestamp: number): void {
    this.elements++;
    if (timestamp > this.latest) this.latest = timestamp;
  }

  arrivePlain(): void {
    this.elements++;
  }

  emit(value: unknown, timestamp: number): void {
    this.results++;
    this.context.output.element(value, timestamp);
  }

  emitPlain(value: unknown): void {
    this.results++;
    this.context.output.plain(value);
  }

  /** Runs the event tasks up to `dueThrough`, and then passes the watermark on. */
  advanceTo(watermark: number, dueThrough = watermark): void {
    if (watermark <= this.watermark) return;
    this.watermark = watermark;
    this.context.timers.event.advanceTo(dueThrough, this.passOn);
  }

  /** Runs every task that is left, those of event time first. */
  finish(): void {
    const { event, processing } = this.context.timers;
    event.runAll(() => processing.runAll(() => {}));
  }

  status(): OperatorStatus {
    const { watermark, latest, elements, results, late } = this;
    return { watermark, latest, elements, results, late };
  }

  private readonly passOn = (): void => {
    this.passedOn = this.watermark;
    this.context.output.watermark(this.watermark);
  };
}
