import type { Context, Operator } from '../core/operator';
import { Repeats } from '../core/revisions';
import { revisionIn, type Lineage, type Revision } from '../model/lineage';
import { refuseUnstamped } from '../model/notifications';
import { HeldResults } from './held-results';
import { SettledTime } from './settled-time';

/** Emits each result once, when it is final. Its watermark is the settled time, so that none of them is late. */
export class FinalResults implements Operator {
  readonly layout = { traits: { operator: 'finalResults' } };
  private readonly held: HeldResults;
  private readonly settled = new SettledTime();
  private readonly repeats = new Repeats();

  constructor(private readonly context: Context) {
    const { state, output } = context;
    this.held = new HeldResults(state, (value, timestamp, tile) =>
      output.element(value, timestamp, tile && { tile }),
    );
  }

  get intake(): Operator['intake'] {
    const { lag } = this.settled;
    return { lag, neededWatermark: this.held.earliest + lag };
  }

  element(_port: number, value: unknown, timestamp: number, lineage?: Lineage): void {
    const revision = revisionIn(lineage);
    if (revision) this.held.element(value, timestamp, this.repeats.asPart(revision));
    else this.context.output.element(value, timestamp, lineage);
  }

  plain(_port: number, value: unknown): void {
    refuseUnstamped(value, 'finalResults');
  }

  revise(_port: number, revision: Revision): void {
    this.held.revise(this.repeats.asPart(revision));
  }

  watermark(_port: number, time: number, settledThrough?: number): void {
    const { settled } = this;
    const before = settled.through;
    settled.onWatermark(time, settledThrough);
    this.held.settleThrough(settled.resultsThrough);
    if (settled.through > before) this.context.output.watermark(settled.through);
  }

  end(): void {
    this.held.settleThrough(Infinity);
  }
}
