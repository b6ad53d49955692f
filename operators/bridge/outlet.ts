import type { Subscriber } from 'rxjs';
import { withAnnex, type Lineage, type Revision } from '../../src/model/lineage';
import { stamped, watermark, type Flush } from '../../src/model/notifications';
import { withProvenance, type Bound, type Provenance } from '../../src/model/provenance';
import type { Output } from '../../src/core/operator';
import { Port } from './port';

/** An operator's output. To the next operator of ours it speaks without making notifications. */
export class Outlet implements Output, Provenance {
  latestBehind = -Infinity;
  private lastWatermark = -Infinity;
  private readonly port: Port | undefined;

  constructor(
    private readonly subscriber: Subscriber<unknown>,
    private readonly owner: { readonly bound: Bound },
  ) {
    this.port = subscriber instanceof Port ? subscriber : undefined;
    if (this.port) this.port.provenance = this;
  }

  get bound(): Bound {
    return this.owner.bound;
  }

  get next(): Output['next'] {
    return this.port?.node;
  }

  element(value: unknown, timestamp: number, lineage?: Lineage): void {
    if (this.port) this.port.element(value, timestamp, lineage);
    else this.notifyOf(value, timestamp, lineage);
  }

  plain(value: unknown): void {
    this.subscriber.next(value);
  }

  watermark(time: number, settledThrough?: number): void {
    if (this.port) return this.port.watermark(time, settledThrough);
    this.lastWatermark = time;
    this.subscriber.next(withAnnex(withProvenance(watermark(time), this), settledThrough));
  }

  /** To whoever does not know of revisions, it is the last watermark again. */
  revise(revision: Revision): void {
    this.subscriber.next(withAnnex(watermark(this.lastWatermark), revision));
  }

  flush(signal: Flush): void {
    this.subscriber.next(signal);
  }

  nextNeededWatermark(unknown: number): number {
    return this.port?.node.nextNeededWatermark(unknown) ?? unknown;
  }

  /** Only an element that may be late needs its provenance. Until the first watermark any may, after a restore. */
  private notifyOf(value: unknown, timestamp: number, lineage: Lineage | undefined): void {
    const element = withAnnex(stamped(value, timestamp), lineage);
    const isBehind = timestamp <= this.lastWatermark;
    if (isBehind) this.latestBehind = Math.max(this.latestBehind, timestamp);
    this.subscriber.next(
      isBehind || this.lastWatermark === -Infinity ? withProvenance(element, this) : element,
    );
  }
}
