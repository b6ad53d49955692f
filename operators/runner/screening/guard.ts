import type { Preview } from '../../../src/core/operator';
import { annexOf, revisionIn, type Revision } from '../../../src/model/lineage';
import { isStamped, kindOf } from '../../../src/model/notifications';
import type { LateElement } from '../../../src/model/window';
import type { Origin } from '../../../src/runner/input';
import { vetOf, type Vet } from '../../../src/runner/vetting';
import type { Driver } from '../../bridge/driver';
import type { Port } from '../../bridge/port';
import { intercept } from './intercept';
import type { Screen } from './screen';
import { withdrawAll, type Arrival } from './trial';

/** The origins that are those of an element itself, and not of a value that has made a window fire. */
const ownOrigins = /* @__PURE__ */ new WeakSet<Origin>();

/** Stands around one operator with state, and passes all that goes in and out of it by the screen. */
export class Guard {
  private readonly vet: Vet | undefined;
  private readonly preview: Preview;
  /** The element that the operator is being given, and what its preview has reached, if it has had one. */
  private taking: { value: unknown; ahead: Arrival[] | undefined } | undefined = undefined;
  private hasPreviewed = false;

  /** `name` is the operator's in messages. */
  constructor(
    private readonly driver: Driver,
    private readonly name: string,
    private readonly screen: Screen,
  ) {
    const { output } = driver;
    this.vet = vetOf(driver.operator);
    const element = intercept(output, 'element', (send, value, timestamp, ...rest) =>
      this.emit(value, rest.some(Boolean), () => send(value, timestamp, ...rest)),
    );
    const plain = intercept(output, 'plain', (send, value) => this.emit(value, false, () => send(value)));
    this.preview = (value, timestamp) => {
      if (timestamp === undefined) plain(value);
      else element(value, timestamp);
      this.hasPreviewed = true;
    };
    for (const port of driver.inputs) this.watch(port);
  }

  /** For a job with no `lateSink`. */
  takeLateElements(): void {
    const { driver, screen, name } = this;
    intercept(driver, 'late', (follow, element: LateElement<unknown, unknown>, sink) => {
      if (sink) return follow(element, sink);
      const error = `It came ${driver.watermark + 1 - element.timestamp} ms behind the watermark of ${name}`;
      if (screen.trial) screen.trial.noteLate(element.value, name, error);
      else screen.letters.post('late', element.value, error, undefined);
    });
  }

  private watch(port: Port): void {
    const hold = (kind: Arrival['kind'], deliver: () => void) =>
      this.screen.hold({ kind, stop: port, deliver });
    intercept(port, 'element', (send, value, timestamp, ...rest) =>
      this.arrive(port, value, timestamp, () => send(value, timestamp, ...rest), revisionIn(rest[0])),
    );
    intercept(port, 'next', (send, input) => {
      const deliver = () => send(input);
      if (!kindOf(input)) return this.arrive(port, input, undefined, deliver);
      const annex = annexOf(input as object);
      const revision = typeof annex === 'object' ? revisionIn(annex) : undefined;
      // A withdrawal's value is no element of the stage.
      if (isStamped(input) && !revision?.isWithdrawal)
        this.arrive(port, input.value, input.timestamp, deliver, revision);
      else this.screen.hold({ kind: 'signal', stop: port, deliver, withdraw: revision && deliver });
    });
    intercept(port, 'watermark', (send, ...args) =>
      this.screen.isVetting ? hold('signal', () => send(...args)) : send(...args),
    );
    intercept(port, 'complete', (send) => hold('end', send));
    intercept(port, 'error', (send, error) => hold('end', () => send(error)));
  }

  private arrive(
    port: Port,
    value: unknown,
    timestamp: number | undefined,
    send: () => void,
    revision?: Revision,
  ): void {
    const { screen, driver } = this;
    // An operator of RxJS has emitted it by itself, as `last` does at the end.
    if (!screen.isVetting)
      return screen.try({ value, stream: `the input of ${this.name}` }, () =>
        this.arrive(port, value, timestamp, send, revision),
      );

    const ahead: Arrival[] = [];
    let hasPreview = false;
    const arrival: Arrival = {
      kind: 'element',
      stop: port,
      value,
      deliver: () => this.deliver(value, hasPreview ? ahead : undefined, send),
      withdraw() {
        // A reading of the clock, which vetting may have taken, lasts until a step ends. A result that is set aside still
        // takes the earlier one back.
        driver.step(() => revision && driver.operator.revise?.(port.index, revision));
        withdrawAll(ahead);
      },
    };
    // A preview would overtake what a suspended operator has queued.
    const preview = driver.isSuspended || screen.trial!.candidate.carriesMore ? noPreview : this.preview;
    screen.vet(arrival, ahead, () => {
      this.hasPreviewed = false;
      this.vet?.(port.index, value, timestamp, preview);
      hasPreview = this.hasPreviewed;
    });
  }

  private deliver(value: unknown, ahead: Arrival[] | undefined, send: () => void): void {
    const { driver, taking: outer } = this;
    const taking = { value, ahead };
    this.taking = taking;
    if (driver.operator.isWorking) this.withOrigin(send);
    else send();
    this.taking = outer;
    if (!taking.ahead) return;
    // The preview itself has closed the operator, as by the last element of a `take`, or else it was wrong.
    if (driver.closed) deliverAll(taking.ahead);
    else withdrawAll(taking.ahead);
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

  private emit(value: unknown, carriesMore: boolean, send: () => void): void {
    const { taking } = this;
    const ahead = taking?.ahead;
    if (!ahead)
      return this.screen.try({ value, stream: this.name, origin: this.originOf(value), carriesMore }, send);
    taking.ahead = undefined;
    deliverAll(ahead);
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

function deliverAll(arrivals: readonly Arrival[]): void {
  for (const arrival of arrivals) arrival.deliver();
}
