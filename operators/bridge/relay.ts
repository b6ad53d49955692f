import { Subscription, type Subscriber } from 'rxjs';
import type { Operator } from '../../src/core/operator';
import type { Step } from '../../src/core/task';
import type { Bound } from '../../src/model/provenance';
import { Outlet } from './outlet';
import { Port, type PortOwner } from './port';
import type { Consumer, Scope } from './scope';

/** Stands between an operator and RxJS for one subscription. By itself it is enough for one that keeps nothing. */
export class Relay extends Subscription implements PortOwner {
  operator!: Operator;
  readonly output: Outlet;
  readonly inputs: Port[];
  /** The input that the present step came by. */
  protected input: Port | undefined = undefined;

  constructor(
    readonly subscriber: Subscriber<unknown>,
    readonly scope: Scope,
    readonly consumer: Consumer,
    inputCount: number,
  ) {
    super();
    this.output = new Outlet(subscriber, this);
    this.inputs = Array.from({ length: inputCount }, (_, index) => new Port(this, index));
    for (const input of this.inputs) this.add(input);
    subscriber.add(this);
  }

  get inputBound(): Bound {
    return this.input?.bound ?? 'stated';
  }

  get bound(): Bound {
    const { inputBound } = this;
    return inputBound === 'overtaken' ? inputBound : (this.operator.bound ?? inputBound);
  }

  tryBegin(input: Port): boolean {
    this.input = input;
    return !this.closed;
  }

  end(): void {}

  receive(input: Port, _isElement: boolean, step: Step): void {
    try {
      if (this.tryBegin(input)) step();
    } catch (error) {
      this.fail(error);
    }
  }

  onInputEnd(_input: Port): void {
    this.subscriber.complete();
  }

  fail(error: unknown): void {
    this.subscriber.error(error);
    this.unsubscribe();
  }

  nextNeededWatermark(unknown: number): number {
    return this.operator.dropsSignals ? Infinity : this.output.nextNeededWatermark(unknown);
  }
}
