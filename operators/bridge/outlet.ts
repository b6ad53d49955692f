import type { Subscriber } from 'rxjs';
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

  get dropsFlushes(): boolean {
    const next = this.port?.node;
    return !!next && (next.operator.dropsSignals || (!next.operator.flush && next.output.dropsFlushes));
  }

  element(value: unknown, timestamp: number): void {
    if (this.port) this.port.element(value, timestamp);
    else this.notifyOf(value, timestamp);
  }

  plain(value: unknown): void {
    this.subscriber.next(value);
  }

  watermark(time: number): void {
    if (this.port) return this.port.watermark(time);
    this.lastWatermark = time;
    this.subscriber.next(withProvenance(watermark(time), this));
  }

  flush(signal: Flush): void {
    this.subscriber.next(signal);
  }

  nextNeededWatermark(unknown: number): number {
    return this.port?.node.nextNeededWatermark(unknown) ?? unknown;
  }

  /** Only an element that may be late needs its provenance. Until the first watermark any may, after a restore. */
  private notifyOf(value: unknown, timestamp: number): void {
    const element = stamped(value, timestamp);
    const isBehind = timestamp <= this.lastWatermark;
    if (isBehind) this.latestBehind = Math.max(this.latestBehind, timestamp);
    this.subscriber.next(
      isBehind || this.lastWatermark === -Infinity ? withProvenance(element, this) : element,
    );
  }
}
