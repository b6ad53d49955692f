import { Subscription } from 'rxjs';
import { annexOf, withAnnex, type Lineage, type Revision } from '../../src/model/lineage';
import {
  kindOf,
  stamped,
  watermark,
  type Stamped,
  type Timed,
  type Watermark,
} from '../../src/model/notifications';
import { provenanceOf, type Bound, type Provenance } from '../../src/model/provenance';
import type { Step } from '../../src/core/task';
import { SCOPE, type Node, type OperatorInput, type Scope } from './scope';

/** What a port needs from whoever runs its operator. */
export interface PortOwner extends Node {
  readonly scope: Scope;
  /** These two enclose a step that can begin right away. */
  tryBegin(port: Port): boolean;
  end(): void;
  /** Takes a step that could not. */
  receive(port: Port, isElement: boolean, step: Step): void;
  onInputEnd(port: Port): void;
  fail(error: unknown): void;
  nextNeededWatermark(unknown: number): number;
}

/**
 * One input of an operator. RxJS takes a subscription with an observer's methods as a subscriber, so a synchronous
 * source sees it close. The hot path is written out three times, as it can afford no closure.
 */
export class Port extends Subscription implements OperatorInput {
  declare readonly [SCOPE]: Scope;
  readonly isOurs = true;
  /** False for the first notification, which the owner wants to see, and after the last. */
  private isDirect = false;
  hasEnded = false;
  /** Where the last notification that told of it came from. */
  provenance: Provenance | undefined = undefined;
  /** The highest watermark that has come with a provenance. */
  private highest = -Infinity;
  private isOvertaken = false;

  constructor(
    readonly node: PortOwner,
    readonly index: number,
  ) {
    super();
    this[SCOPE] = node.scope;
  }

  /** For the element that came last. */
  get bound(): Bound {
    return this.isOvertaken ? 'overtaken' : (this.provenance?.bound ?? 'stated');
  }

  next(input: unknown): void {
    const { node } = this;
    try {
      if (!this.isDirect || !node.tryBegin(this)) return this.defer(input);
      if (kindOf(input)) this.deliver(input);
      else node.operator.plain(this.index, input);
      node.end();
    } catch (error) {
      node.fail(error);
    }
  }

  /** The same as `next` with a stamped element, which an operator of ours then need not make. */
  element(value: unknown, timestamp: number, lineage?: Lineage): void {
    const { node } = this;
    try {
      if (!this.isDirect || !node.tryBegin(this))
        return this.defer(withAnnex(stamped(value, timestamp), lineage));
      node.operator.element(this.index, value, timestamp, lineage);
      node.end();
    } catch (error) {
      node.fail(error);
    }
  }

  watermark(time: number, settledThrough?: number): void {
    const { node } = this;
    try {
      if (!this.isDirect || !node.tryBegin(this))
        return this.defer(withAnnex(watermark(time), settledThrough));
      node.operator.watermark(this.index, time, settledThrough);
      node.end();
    } catch (error) {
      node.fail(error);
    }
  }

  error(error: unknown): void {
    this.end(() => this.node.fail(error));
  }

  complete(): void {
    this.end(() => this.node.onInputEnd(this));
  }

  private deliver(input: unknown): void {
    const { operator, output } = this.node;
    const { index } = this;
    if (!kindOf(input)) return operator.plain(index, input);
    const timed = input as Timed<unknown>;
    if (timed.kind === 'flush') return operator.flush ? operator.flush(index, timed) : output.flush(timed);
    const annex = annexOf(timed);
    this.trace(timed);
    if (timed.kind === 'element') operator.element(index, timed.value, timed.timestamp, annex as Lineage);
    else if (typeof annex === 'object') operator.revise?.(index, annex as Revision);
    else operator.watermark(index, timed.timestamp, annex);
  }

  private trace(timed: Stamped<unknown> | Watermark): void {
    const own = provenanceOf(timed);
    const { timestamp } = timed;
    if (own) this.provenance = own;
    if (timed.kind === 'element')
      this.isOvertaken = timestamp <= this.highest && timestamp > this.provenance!.latestBehind;
    else if (own) this.highest = Math.max(this.highest, timestamp);
  }

  private defer(input: unknown): void {
    if (this.hasEnded) return;
    this.isDirect = true;
    const kind = kindOf(input);
    this.node.receive(this, !kind || kind === 'element', () => this.deliver(input));
  }

  private end(step: () => void): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.isDirect = false;
    this.node.receive(this, false, step);
  }
}
