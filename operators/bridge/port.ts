import { Subscription } from 'rxjs';
import {
  kindOf,
  stamped,
  watermark,
  type Stamped,
  type Timed,
  type Watermark,
} from '../../src/model/notifications';
import { provenanceOf, type Bound, type Provenance } from '../../src/model/provenance';
import type { Operator, Output } from '../../src/core/operator';
import { SURROUNDINGS, type Link, type Surroundings } from './surroundings';

/** What a port needs from the driver of its operator. */
export interface PortOwner {
  readonly operator: Operator;
  readonly output: Output;
  readonly surroundings: Surroundings;
  readonly destination: object;
  /** Whether a step may begin right now. */
  readonly isReady: boolean;
  /** These two enclose a step that began right away. */
  beginStep(port: Port): void;
  endStep(): void;
  /** Takes a step that could not. */
  receive(port: Port, isElement: boolean, step: () => void): void;
  onInputEnd(port: Port): void;
  fail(error: unknown): void;
  nextNeededWatermark(unknown: number): number;
}

/**
 * One input of an operator. RxJS takes a subscription with an observer's methods as a subscriber, so a synchronous
 * source sees it close. The hot path is written out three times, as it can afford no closure.
 */
export class Port extends Subscription implements Link {
  declare readonly [SURROUNDINGS]: Surroundings;
  readonly destination: Link;
  /** False for the first notification, which the owner wants to see, and after the last. */
  private isDirect = false;
  hasEnded = false;
  /** Where the last notification that told of it came from. */
  provenance: Provenance | undefined = undefined;
  /** The highest watermark that has come with a provenance. */
  private highest = -Infinity;
  private isOvertaken = false;

  constructor(
    readonly owner: PortOwner,
    readonly index: number,
  ) {
    super();
    this[SURROUNDINGS] = owner.surroundings;
    this.destination = owner.destination;
  }

  /** For the element that came last. */
  get bound(): Bound {
    return this.isOvertaken ? 'overtaken' : (this.provenance?.bound ?? 'stated');
  }

  next(input: unknown): void {
    const { owner } = this;
    if (!this.isDirect || !owner.isReady) return this.defer(input);
    try {
      owner.beginStep(this);
      if (kindOf(input)) this.deliver(input);
      else owner.operator.plain(this.index, input);
      owner.endStep();
    } catch (error) {
      owner.fail(error);
    }
  }

  /** The same as `next` with a stamped element, which an operator of ours then need not make. */
  element(value: unknown, timestamp: number): void {
    const { owner } = this;
    if (!this.isDirect || !owner.isReady) return this.defer(stamped(value, timestamp));
    try {
      owner.beginStep(this);
      owner.operator.element(this.index, value, timestamp);
      owner.endStep();
    } catch (error) {
      owner.fail(error);
    }
  }

  watermark(time: number): void {
    const { owner } = this;
    if (!this.isDirect || !owner.isReady) return this.defer(watermark(time));
    try {
      owner.beginStep(this);
      owner.operator.watermark(this.index, time);
      owner.endStep();
    } catch (error) {
      owner.fail(error);
    }
  }

  error(error: unknown): void {
    this.end(() => this.owner.fail(error));
  }

  complete(): void {
    this.end(() => this.owner.onInputEnd(this));
  }

  private deliver(input: unknown): void {
    const { operator, output } = this.owner;
    const kind = kindOf(input);
    if (!kind) return operator.plain(this.index, input);
    const timed = input as Timed<unknown>;
    if (timed.kind !== 'flush') this.trace(timed);
    if (timed.kind === 'element') operator.element(this.index, timed.value, timed.timestamp);
    else if (timed.kind === 'watermark') operator.watermark(this.index, timed.timestamp);
    else if (operator.flush) operator.flush(this.index, timed);
    else output.flush(timed);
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
    this.owner.receive(this, !kind || kind === 'element', () => this.deliver(input));
  }

  private end(step: () => void): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.isDirect = false;
    this.owner.receive(this, false, step);
  }
}
