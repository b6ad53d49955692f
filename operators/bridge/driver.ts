import { asyncScheduler, Subscription, type SchedulerLike, type Subscriber } from 'rxjs';
import { withAmbient } from '../../src/model/ambient';
import { isPromiseLike } from '../../src/model/checks';
import type { Bound } from '../../src/model/provenance';
import type { LateElement } from '../../src/model/window';
import { Clock } from '../../src/core/clock';
import { LateRule } from '../../src/core/late-rule';
import type { Context, Observers, Operator, Output, Puller } from '../../src/core/operator';
import { Timers } from '../../src/core/timers';
import type { State } from '../../src/state/state';
import type { StatefulOptions } from './options';
import { operatorsAfter } from './downstream';
import { Outlet } from './outlet';
import type { Port, PortOwner } from './port';
import type { Gate, Member, Surroundings } from './surroundings';

/** A clock that was set back by no more than this is ridden out, as when it is being adjusted. */
const CLOCK_TOLERANCE = 1000;

// No step is under way or waiting; one is under way, or the driver has closed; some wait.
const FREE = 0;
const STEPPING = 1;
const WAITING = 2;

const doNothing = () => {};

/** Counts drivers, which are made from last to first. Of those that wait for a reader, the last must go on first. */
let created = 0;

/** Runs an operator for one subscription: one step at a time, with one alarm for all of its processing timers. */
export class Driver extends Subscription implements Context, PortOwner, Member {
  readonly operator: Operator;
  readonly output: Output;
  readonly state: State | undefined;
  readonly timers = { event: new Timers(this), processing: new Timers(this) };
  readonly observers: Observers;
  readonly puller: Puller | undefined;
  readonly clock: Clock;
  readonly id: string | undefined;
  readonly origins: unknown[] = [];

  private readonly scheduler: SchedulerLike;
  private readonly gate: Gate | undefined = undefined;
  private readonly rank = created++;
  private readonly processing = this.timers.processing;
  private readonly lateRule = new LateRule(this);
  /** The input that the present step came by. */
  private port: Port | undefined = undefined;
  private mode = WAITING;
  /** Whether the present step has left work, and so cannot just end. */
  private hasLooseEnds = false;
  private isSubmitted = false;
  /** Steps that wait, as those do that the output feeds back. The first `done` have run. */
  private backlog: (() => void)[] = [];
  private done = 0;
  /** What is left to do of a step that was suspended. */
  private readonly rest: (() => void)[] = [];
  isSuspended = false;
  private clockIsRead = false;
  /** The earliest processing timer when the alarm was last looked at. */
  private plannedFor = Infinity;

  constructor(
    readonly destination: Subscriber<unknown>,
    readonly surroundings: Surroundings,
    private openInputs: number,
    create: (context: Context) => Operator,
    { id, scheduler = asyncScheduler }: StatefulOptions,
  ) {
    super();
    const { gate } = surroundings;
    destination.add(this);
    this.add(() => {
      this.mode = STEPPING;
      this.hasLooseEnds = true;
    });
    this.id = id;
    this.scheduler = scheduler;
    this.observers = surroundings;
    this.puller = surroundings.puller;
    this.output = new Outlet(destination, this);
    this.clock = this.newClock(() => this.onAlarm());
    this.state = gate?.newState();
    this.operator = create(this);
    if (this.operator.layout && gate?.join(this)) this.gate = gate;
    this.enqueue(() => {
      this.operator.start?.();
      if (this.processing.size) this.onAlarm();
    });
  }

  get isReady(): boolean {
    return this.mode === FREE && (this.gate === undefined || this.gate.isOpen);
  }

  get inputBound(): Bound {
    return this.port?.bound ?? 'stated';
  }

  get bound(): Bound {
    const { inputBound } = this;
    return inputBound === 'overtaken' ? inputBound : (this.operator.bound ?? inputBound);
  }

  get watermark(): number {
    return this.operator.status?.().watermark ?? this.timers.event.runThrough;
  }

  beginStep(port: Port): void {
    this.port = port;
    this.mode = STEPPING;
    if (this.processing.size) this.catchUp();
  }

  endStep(): void {
    this.clockIsRead = false;
    if (this.hasLooseEnds || this.processing.earliest !== this.plannedFor) this.tieLooseEnds();
    else this.mode = FREE;
  }

  receive(port: Port, isElement: boolean, step: () => void): void {
    const { gate } = this;
    if (gate?.isOpen) this.origins[port.index] ??= gate.origin;
    else if (isElement) gate?.noteStray(port);
    this.step(() => {
      this.port = port;
      step();
    });
  }

  step(work: () => void): void {
    this.enqueue(() => {
      if (this.processing.size) this.catchUp();
      work();
    });
  }

  onInputEnd(port: Port): void {
    this.operator.end?.(port.index);
    if (--this.openInputs) port.unsubscribe();
  }

  fail(error: unknown): void {
    this.destination.error(error);
    this.unsubscribe();
  }

  isCrowded(): boolean {
    return this.surroundings.backpressure?.isCrowded === true;
  }

  suspend(work: () => void): void {
    this.rest.unshift(work);
    if (this.isSuspended) return;
    this.isSuspended = true;
    this.hasLooseEnds = true;
    this.surroundings.backpressure!.whenIdle(this.rank, () => {
      const resume = () => {
        this.isSuspended = false;
        this.workOff();
      };
      if (this.gate) this.gate.submit(resume, this.origins[0]);
      else resume();
    });
  }

  whenReady(work: () => void): void {
    if (this.isSuspended) this.rest.push(work);
    else work();
  }

  now(): number {
    if (!this.clockIsRead) this.readClock();
    return this.clock.time;
  }

  get clockError(): number {
    return this.clock.lead > CLOCK_TOLERANCE ? this.clock.lead : 0;
  }

  forgetClockError(): void {
    this.clock.forgetLead();
    this.plannedFor = Infinity;
  }

  catchUp(): void {
    const { processing } = this;
    if (!this.clockIsRead) this.readClock();
    const limit = this.clock.time - 1;
    if (limit > processing.runThrough || processing.earliest <= limit) processing.advanceTo(limit);
  }

  newClock(onAlarm: () => void): Clock {
    // Another scheduler's time may be virtual, and has nothing to do with a real stopwatch.
    const stopwatch = this.scheduler === asyncScheduler ? () => performance.now() : undefined;
    const clock = new Clock(this.scheduler, stopwatch, () => this.enqueue(onAlarm));
    this.add(() => clock.stop());
    return clock;
  }

  nextNeededWatermark(unknown: number): number {
    const { event, processing } = this.timers;
    if (this.operator.dropsSignals) return Infinity;
    // A result that the clock causes may open a window downstream, unseen by whoever asks.
    return Math.min(
      this.operator.neededWatermark?.() ?? event.earliest,
      processing.size ? unknown : Infinity,
      this.output.nextNeededWatermark(unknown),
    );
  }

  late<Late extends LateElement<unknown, unknown>>(element: Late, sink?: (element: Late) => void): void {
    this.lateRule.late(element, sink);
  }

  downstream(): Operator[] {
    return operatorsAfter(this.destination);
  }

  waitFor(outcome: unknown): void {
    if (this.puller && isPromiseLike(outcome))
      outcome.then(this.puller.pauseInput(), (error) => this.fail(error));
  }

  unshown(count: number): void {
    this.lateRule.unshown(count);
  }

  private readClock(): void {
    this.clockIsRead = true;
    this.clock.read();
    if (this.clockError) this.reportClockError();
  }

  private reportClockError(): void {
    this.operator.onClockError?.(this.clockError);
  }

  private tieLooseEnds(): void {
    if (this.closed) return;
    this.hasLooseEnds = false;
    this.planAlarm();
    this.mode = this.backlog.length || this.isSuspended ? WAITING : FREE;
    if (this.mode === WAITING) this.workOff();
  }

  private onAlarm(): void {
    this.plannedFor = NaN;
    this.processing.advanceTo(this.now() - 1, doNothing);
  }

  private planAlarm(): void {
    const { earliest } = this.processing;
    this.clockIsRead = false;
    if (earliest === this.plannedFor || this.isSuspended || this.closed) return;
    this.plannedFor = earliest;
    this.clock.wakeAt(earliest + 1);
  }

  private enqueue(step: () => void): void {
    const { gate } = this;
    if (this.closed) return;
    this.backlog.push(step);
    this.hasLooseEnds = true;
    if (this.mode === FREE) this.mode = WAITING;
    if (!gate || gate.isOpen) return this.workOff();
    if (this.isSubmitted) return;
    this.isSubmitted = true;
    gate.submit(() => {
      this.isSubmitted = false;
      this.workOff();
    }, this.origins[0]);
  }

  private workOff(): void {
    if (this.mode === STEPPING) return;
    this.mode = STEPPING;
    try {
      withAmbient(this.surroundings, () => this.runWaitingSteps());
      if (!this.closed) this.mode = this.isSuspended ? WAITING : FREE;
    } catch (error) {
      this.fail(error);
    }
  }

  private runWaitingSteps(): void {
    while (!this.isSuspended && !this.closed) {
      const step = this.rest.shift() ?? this.nextInBacklog();
      if (!step) break;
      step();
      this.planAlarm();
    }
    if (this.openInputs || this.isSuspended || this.closed || this.operator.isWorking?.()) return;
    this.destination.complete();
    this.unsubscribe();
  }

  /** `shift` is slow on long arrays, so the steps that have run are let go of in halves. */
  private nextInBacklog(): (() => void) | undefined {
    const step = this.backlog[this.done++];
    if (2 * this.done >= this.backlog.length) {
      this.backlog = this.backlog.slice(this.done);
      this.done = 0;
    }
    return step;
  }
}
