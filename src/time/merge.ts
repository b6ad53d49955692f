import type { Context, Operator } from '../core/operator';
import { Repeats } from '../core/revisions';
import { revisionIn, type Lineage, type Revision } from '../model/lineage';
import { refuseUnstamped } from '../model/notifications';
import { LeastWatermark } from './least-watermark';

/** Of an input whose results can change. */
interface Unsettled {
  settledThrough: number;
  /** The latest timestamp of a result that could still change when it came. */
  latestOpen: number;
}

/** `mergeTimed`. It keeps the results of its inputs apart, and settles a time once all of them have. */
export class Merge extends LeastWatermark {
  readonly passesLineage = true;
  private readonly unsettled: (Unsettled | null)[];
  private readonly repeats: Repeats[];

  constructor(count: number, idleAfter: number, context: Context) {
    const { output, state } = context;
    const passOn: Operator = {
      element: (port, value, timestamp, lineage) =>
        output.element(value, timestamp, this.via(port, lineage, timestamp)),
      vet: (_port, value, timestamp, preview) => timestamp === undefined || preview(value, timestamp),
      plain: (_port, value) => refuseUnstamped(value, 'mergeTimed'),
      watermark: (_port, time) => output.watermark(time, this.settledThrough(time)),
    };
    super(passOn, { count, idleAfter, sharesIdleAfter: false }, context);
    this.unsettled = Array<null>(count).fill(null);
    this.repeats = this.unsettled.map(() => new Repeats());
    state?.cell(
      'unsettled inputs',
      () => (this.unsettled.some(Boolean) ? this.unsettled : undefined),
      (saved) => Object.assign(this.unsettled, saved),
    );
  }

  override watermark(port: number, time: number, settledThrough?: number): void {
    if (settledThrough !== undefined || this.unsettled[port])
      this.inputAt(port).settledThrough = settledThrough ?? time;
    super.watermark(port, time);
  }

  revise(port: number, revision: Revision): void {
    this.context.output.revise(this.via(port, revision, -Infinity) as Revision);
  }

  override end(port: number): void {
    this.unsettled[port] = null;
    super.end(port);
  }

  private via(port: number, lineage: Lineage | undefined, timestamp: number): Lineage | undefined {
    const revision = revisionIn(lineage);
    if (!revision) return lineage;
    if (!revision.isFinal) this.inputAt(port).latestOpen = Math.max(this.inputAt(port).latestOpen, timestamp);
    return { ...this.repeats[port].asPart(revision), source: `${port}.${revision.source}` } as Revision;
  }

  /** An input that has been let go for its silence can still correct what it has sent. */
  private settledThrough(watermark: number): number | undefined {
    let least = watermark;
    this.unsettled.forEach((input, port) => {
      if (input && (this.waitsFor(port) || input.latestOpen > input.settledThrough))
        least = Math.min(least, input.settledThrough);
    });
    return least < watermark ? least : undefined;
  }

  private inputAt(port: number): Unsettled {
    return (this.unsettled[port] ??= { settledThrough: -Infinity, latestOpen: -Infinity });
  }
}
