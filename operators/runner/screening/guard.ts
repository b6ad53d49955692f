import type { Preview } from '../../../src/core/operator';
import { annexOf, revisionIn, type Revision } from '../../../src/model/lineage';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { Origin } from '../../../src/runner/input';
import { vetOf, type Vet } from '../../../src/runner/vetting';
import type { Driver } from '../../bridge/driver';
import type { Port } from '../../bridge/port';
import type { Screen } from './screen';
import { deliverAll, withdrawAll, type Arrival } from './trial';

/** The origins that are those of an element itself, and not of a value that has made a window fire. */
const ownOrigins = /* @__PURE__ */ new WeakSet<Origin>();

/** An element that waits at an operator's input. */
class HeldElement implements Arrival {
  readonly kind = 'element';
  /** What its preview has reached, until that has been delivered or withdrawn. */
  ahead: Arrival[] | undefined = undefined;

  constructor(
    private readonly guard: Guard,
    readonly stop: Port,
    readonly value: unknown,
    readonly timestamp: number | undefined,
    readonly revision: Revision | undefined,
    readonly send: () => void,
  ) {}

  vet(): void {
    this.guard.vet(this);
  }

  deliver(): void {
    this.guard.deliver(this);
  }

  withdraw(): void {
    this.guard.withdraw(this);
  }
}

/**
 * Stands around one operator with state, and passes all that goes in and out of it by the screen. It replaces the
 * methods of that operator's ports and outlet, since a hook in those would cost every pipeline time and bytes.
 */
export class Guard {
  private readonly vetElement: Vet | undefined;
  private readonly preview: Preview;
  /** The element that the operator is vetting, and the one that it is being given. */
  private vetting: HeldElement | undefined = undefined;
  private taking: HeldElement | undefined = undefined;

  /** `name` is the operator's in messages. */
  constructor(
    private readonly driver: Driver,
    private readonly name: string,
    private readonly screen: Screen,
  ) {
    const { output } = driver;
    const element = output.element.bind(output);
    const plain = output.plain.bind(output);
    output.element = (value, timestamp, lineage) => {
      if (!this.confirmPreview()) this.tryOutput(value, !!lineage, () => element(value, timestamp, lineage));
    };
    output.plain = (value) => {
      if (!this.confirmPreview()) this.tryOutput(value, false, () => plain(value));
    };
    this.vetElement = vetOf(driver.operator);
    this.preview = (value, timestamp) => {
      this.vetting!.ahead = screen.lookAhead();
      if (timestamp === undefined) plain(value);
      else element(value, timestamp);
    };
    for (const port of driver.inputs) this.watch(port);
  }

  /** For a job with no `lateSink`. */
  takeLateElements(): void {
    const { driver, screen, name } = this;
    const late = driver.late.bind(driver);
    driver.late = (element, sink) => {
      if (sink) return late(element, sink);
      const error = `It came ${driver.watermark + 1 - element.timestamp} ms behind the watermark of ${name}`;
      if (screen.trial) screen.trial.noteLate(element.value, name, error);
      else screen.letters.post('late', element.value, error, undefined);
    };
  }

  vet(held: HeldElement): void {
    // A preview would overtake what a suspended operator has queued.
    const mayPreview = !this.driver.isSuspended && !this.screen.trial!.candidate.carriesMore;
    this.vetting = held;
    this.vetElement?.(held.stop.index, held.value, held.timestamp, mayPreview ? this.preview : noPreview);
  }

  deliver(held: HeldElement): void {
    const { driver, taking: outer } = this;
    this.taking = held;
    if (driver.operator.isWorking) this.withOrigin(held.send);
    else held.send();
    this.taking = outer;
    if (!held.ahead) return;
    // The preview itself has closed the operator, as by the last element of a `take`, or else it was wrong.
    if (driver.closed) deliverAll(held.ahead);
    else withdrawAll(held.ahead);
  }

  withdraw({ stop, revision, ahead = [] }: HeldElement): void {
    const { driver } = this;
    // A reading of the clock, which vetting may have taken, lasts until a step ends. A result that is set aside still
    // takes the earlier one back.
    driver.step(() => revision && driver.operator.revise?.(stop.index, revision));
    withdrawAll(ahead);
  }

  private watch(port: Port): void {
    const { screen } = this;
    const next = port.next.bind(port);
    const element = port.element.bind(port);
    const watermark = port.watermark.bind(port);
    const complete = port.complete.bind(port);
    const error = port.error.bind(port);

    port.next = (input) => {
      const deliver = () => next(input);
      if (!kindOf(input)) return this.hold(new HeldElement(this, port, input, undefined, undefined, deliver));
      const annex = annexOf(input as object);
      const revision = typeof annex === 'object' ? revisionIn(annex) : undefined;
      // A withdrawal's value is no element of the stage.
      if (isStamped(input) && !revision?.isWithdrawal)
        this.hold(new HeldElement(this, port, input.value, input.timestamp, revision, deliver));
      else screen.hold({ kind: 'signal', stop: port, deliver, withdraw: revision && deliver });
    };
    port.element = (value, timestamp, lineage) => {
      const deliver = () => element(value, timestamp, lineage);
      this.hold(new HeldElement(this, port, value, timestamp, revisionIn(lineage), deliver));
    };
    port.watermark = (time, settledThrough) =>
      screen.hold({ kind: 'signal', stop: port, deliver: () => watermark(time, settledThrough) });
    port.complete = () => screen.hold({ kind: 'end', stop: port, deliver: complete });
    port.error = (cause) => screen.hold({ kind: 'end', stop: port, deliver: () => error(cause) });
  }

  private hold(held: HeldElement): void {
    if (this.screen.isVetting) this.screen.vet(held);
    else this.tryStray(held);
  }

  /** An operator of RxJS has emitted it by itself, as `last` does at the end. */
  private tryStray(held: HeldElement): void {
    this.screen.try({ value: held.value, stream: `the input of ${this.name}` }, () => this.screen.vet(held));
  }

  /** Whether what the operator emits has gone ahead as a preview. If so, that is now delivered. */
  private confirmPreview(): boolean {
    const { taking } = this;
    const ahead = taking?.ahead;
    if (!ahead) return false;
    taking.ahead = undefined;
    deliverAll(ahead);
    return true;
  }

  private tryOutput(value: unknown, carriesMore: boolean, send: () => void): void {
    this.screen.try({ value, stream: this.name, origin: this.originOf(value), carriesMore }, send);
  }

  /** An operator that emits later keeps the origin that it finds, and puts it back then. */
  private withOrigin(send: () => void): void {
    const slot = this.driver.observers.origin!;
    const outer = slot.get() as Origin | undefined;
    const own = this.screen.trial!.candidate.origin;
    if (own) ownOrigins.add(own);
    slot.set(own ?? (outer && { ...outer }));
    send();
    slot.set(outer);
  }

  private originOf(value: unknown): Origin | undefined {
    const { driver, taking } = this;
    if (!driver.operator.isWorking)
      return taking && taking.value === value ? this.screen.trial!.candidate.origin : undefined;
    const origin = driver.observers.origin!.get() as Origin;
    return ownOrigins.has(origin) ? origin : undefined;
  }
}

function noPreview(): void {}
