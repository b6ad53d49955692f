import { asyncScheduler, type Subscriber } from 'rxjs';
import { Clock } from '../../src/core/clock';
import { LateRule } from '../../src/core/late-rule';
import type { Context, Operator } from '../../src/core/operator';
import { ProcessingTime } from '../../src/core/processing-time';
import { Task, type Step } from '../../src/core/task';
import { Timers } from '../../src/core/timers';
import { isPromiseLike } from '../../src/model/checks';
import type { TimeSource } from '../../src/model/time-source';
import type { LateElement } from '../../src/model/window';
import type { Port } from './port';
import { Relay } from './relay';
import { pathFrom, type Consumer, type Gate, type Member, type Scope } from './scope';

/** Counts drivers, which are made from last to first. Of those that wait for a reader, the last must go on first. */
let created = 0;

/** The context of an operator that has state or timers. It runs all that the operator does as steps of one task. */
export class Driver extends Relay implements Context, Member {
  readonly id: string | undefined;
  readonly timers = { event: new Timers(this), processing: new Timers(this) };
  readonly observers = this.scope;
  readonly puller = this.scope.backpressure;
  readonly state = this.scope.gate?.newState();
  readonly clock: Clock;

  private readonly scheduler: TimeSource;
  private readonly task = new Task();
  private readonly time: ProcessingTime;
  private readonly lateRule = new LateRule(this);
  private readonly rank = created++;
  private gate: Gate | undefined = undefined;
  /** What is left to do of a step that was suspended. */
  private readonly rest: Step[] = [];
  isSuspended = false;

  constructor(
    subscriber: Subscriber<unknown>,
    scope: Scope,
    consumer: Consumer,
    private openInputs: number,
    { id, scheduler = scope.scheduler ?? asyncScheduler }: { id?: string; scheduler?: TimeSource },
  ) {
    super(subscriber, scope, consumer, openInputs);
    this.id = id;
    this.scheduler = scheduler;
    this.clock = this.newClock(() => this.time.ring());
    this.time = new ProcessingTime(this.clock, this.timers.processing, (error) =>
      this.operator.onClockError?.(error),
    );
    this.add(() => this.task.hold());
  }

  /** In a section the operator starts once the checkpoint has been restored. */
  start(create: (context: Context) => Operator): this {
    const { gate } = this.scope;
    this.task.hold();
    this.operator = create(this);
    if (this.operator.layout && gate?.join(this)) this.gate = gate;
    const start = this.asStep(() => {
      this.operator.start?.();
      if (this.timers.processing.size) this.time.ring();
    });
    this.throughGate(() => this.task.release(start));
    return this;
  }

  override tryBegin(input: Port): boolean {
    if ((this.gate !== undefined && !this.gate.isOpen) || !this.task.tryBegin()) return false;
    this.input = input;
    if (this.timers.processing.size) this.time.catchUp();
    return true;
  }

  override end(): void {
    this.time.endStep(!this.isSuspended && !this.closed);
    this.task.end();
  }

  override receive(input: Port, isElement: boolean, step: Step): void {
    this.gate?.noteArrival(input, isElement);
    this.step(() => {
      this.input = input;
      step();
    });
  }

  override onInputEnd(input: Port): void {
    this.operator.end?.(input.index);
    if (--this.openInputs) input.unsubscribe();
  }

  override nextNeededWatermark(unknown: number): number {
    const { event, processing } = this.timers;
    const { lag = 0, neededWatermark = Infinity } = this.operator.intake ?? {};
    // A result that the clock causes may open a window downstream, unseen by whoever asks.
    const own = Math.min(
      this.operator.neededWatermark?.() ?? event.earliest,
      processing.size || this.task.isHeld ? unknown - lag : Infinity,
      super.nextNeededWatermark(unknown - lag),
    );
    return Math.min(own + lag, neededWatermark);
  }

  step(work: Step): void {
    this.enqueue(() => {
      if (this.timers.processing.size) this.time.catchUp();
      work();
    });
  }

  isCrowded(): boolean {
    return this.puller?.isCrowded === true;
  }

  suspend(work: Step): void {
    this.rest.unshift(this.asStep(work));
    if (this.isSuspended) return;
    this.isSuspended = true;
    this.task.hold();
    const resume = () => {
      this.isSuspended = false;
      this.task.release(...this.rest.splice(0));
    };
    this.puller!.whenIdle(this.rank, () => this.throughGate(resume));
  }

  whenReady(work: Step): void {
    if (this.isSuspended) this.rest.push(this.asStep(work));
    else work();
  }

  waitFor(outcome: unknown): void {
    if (isPromiseLike(outcome)) this.scope.waitFor?.(outcome);
  }

  now(): number {
    return this.time.now();
  }

  get clockError(): number {
    return this.time.clockError;
  }

  forgetClockError(): void {
    this.time.forgetClockError();
  }

  catchUp(): void {
    this.time.catchUp();
  }

  newClock(onAlarm: Step): Clock {
    // Another scheduler's time may be virtual, and has nothing to do with a real stopwatch.
    const stopwatch = this.scheduler === asyncScheduler ? () => performance.now() : undefined;
    const clock = new Clock(this.scheduler, stopwatch, () => this.enqueue(onAlarm));
    this.add(() => clock.stop());
    return clock;
  }

  downstream(acrossShare = false, acrossValues = false): Operator[] {
    const operators = pathFrom(this.consumer, acrossShare).inputs.map(({ node }) => node.operator);
    const end = operators.findIndex(({ dropsSignals }) => dropsSignals && !acrossValues);
    return end < 0 ? operators : operators.slice(0, end);
  }

  get watermark(): number {
    return this.operator.status?.().watermark ?? this.timers.event.runThrough;
  }

  late<Late extends LateElement<unknown, unknown>>(element: Late, sink?: (element: Late) => void): void {
    this.lateRule.late(element, sink);
  }

  unshown(count: number): void {
    this.lateRule.unshown(count);
  }

  private enqueue(work: Step): void {
    if (!this.closed) this.throughGate(() => this.task.submit(this.asStep(work)));
  }

  private throughGate(work: Step): void {
    if (this.gate && !this.gate.isOpen) this.gate.submit(work);
    else work();
  }

  private asStep(work: Step): Step {
    return () => {
      try {
        work();
        this.time.endStep(!this.isSuspended && !this.closed);
        if (!this.openInputs) this.task.submit(() => this.completeIfDone());
      } catch (error) {
        this.fail(error);
      }
    };
  }

  /** It is a step of its own, so that it comes after all that waits. */
  private completeIfDone(): void {
    if (this.operator.isWorking?.()) return;
    this.subscriber.complete();
    this.unsubscribe();
  }
}
