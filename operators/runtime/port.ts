import { Subscription, type Subscriber } from 'rxjs';
import { kindOf, stamped, watermark, type Flush, type Timed } from '../../src/model/notifications';
import type { Operator, Output } from '../../src/runtime/operator';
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
  beginStep(): void;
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

  constructor(
    readonly owner: PortOwner,
    readonly index: number,
  ) {
    super();
    this[SURROUNDINGS] = owner.surroundings;
    this.destination = owner.destination;
  }

  next(input: unknown): void {
    const { owner } = this;
    if (!this.isDirect || !owner.isReady) return this.defer(input);
    try {
      owner.beginStep();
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
      owner.beginStep();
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
      owner.beginStep();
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
    if (timed.kind === 'element') operator.element(this.index, timed.value, timed.timestamp);
    else if (timed.kind === 'watermark') operator.watermark(this.index, timed.timestamp);
    else if (operator.flush) operator.flush(this.index, timed);
    else output.flush(timed);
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

/** An operator's output. To the next operator of ours it speaks without making notifications. */
export class Outlet implements Output {
  private readonly port: Port | undefined;

  constructor(private readonly subscriber: Subscriber<unknown>) {
    this.port = subscriber instanceof Port ? subscriber : undefined;
  }

  element(value: unknown, timestamp: number): void {
    if (this.port) this.port.element(value, timestamp);
    else this.subscriber.next(stamped(value, timestamp));
  }

  plain(value: unknown): void {
    this.subscriber.next(value);
  }

  watermark(time: number): void {
    if (this.port) this.port.watermark(time);
    else this.subscriber.next(watermark(time));
  }

  flush(signal: Flush): void {
    this.subscriber.next(signal);
  }

  nextNeededWatermark(unknown: number): number {
    const next = this.port?.owner;
    return next?.isReady ? next.nextNeededWatermark(unknown) : unknown;
  }

  offeredIdleAfter(): number | undefined {
    for (let link = this.subscriber as object as Link | undefined; link; link = link.destination) {
      const operator = link instanceof Port ? link.owner.operator : undefined;
      if (operator?.dropsSignals || operator?.idleAfterUpstream) return operator.idleAfterUpstream;
    }
  }
}
