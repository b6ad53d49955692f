import { asyncScheduler, Observable, Subscription, type SchedulerLike, type Subscriber } from 'rxjs';
import type { Host, Machine } from '../../src/runtime/machine';
import { stamped } from '../../src/model/notifications';
import type { LateElement } from '../../src/model/window';
import { currentScope, type Gate, type Member } from './scope';

/** Options of the operators that read the clock. */
export interface ClockOptions {
  /** Where all time comes from. Default `asyncScheduler`, which `TestScheduler.run` controls. */
  scheduler?: SchedulerLike;
}

/** `setTimeout` takes a longer wait as 1 ms. */
export const MAX_DELAY = 2 ** 31 - 1;

/** An observable that runs `source` through a new machine for each subscription. */
export function drive<In, Out>(
  source: Observable<In>,
  createMachine: (driver: Driver<In, Out>) => Machine<In>,
  { scheduler = asyncScheduler }: ClockOptions = {},
): Observable<Out> {
  return new Observable((destination) => {
    const driver = new Driver(destination, createMachine, scheduler);
    driver.machine.start?.();
    if (!driver.closed) source.subscribe(driver);
  });
}

/**
 * Runs a machine as a subscriber: one step at a time, with one scheduled action at most.
 * RxJS takes a subscription with an observer's methods as a subscriber, so a synchronous source sees it close.
 */
export class Driver<In, Out> extends Subscription implements Host<Out>, Member {
  readonly machine: Machine<In>;
  clock = -Infinity;
  private readonly scope = currentScope();
  private readonly gate: Gate | undefined;
  /** The next driver, if it takes elements without a notification around them. */
  private readonly shortcut: Driver<unknown, unknown> | undefined;
  private clockIsRead = false;
  private busy = false;
  /** What the output has fed back into the source during a step. */
  private readonly backlog: (() => void)[] = [];
  private alarm: Subscription | undefined = undefined;
  private alarmAt = Infinity;

  constructor(
    private readonly output: Subscriber<Out>,
    createMachine: (driver: Driver<In, Out>) => Machine<In>,
    private readonly scheduler: SchedulerLike,
  ) {
    super(() => this.alarm?.unsubscribe());
    output.add(this);
    this.shortcut = output instanceof Driver && output.machine.element ? output : undefined;
    this.machine = createMachine(this);
    this.gate = this.machine.name ? this.scope?.join?.(this) : undefined;
    this.wake();
  }

  // `next` and `element` are `run` written out, as the hot path can afford no closure.
  next(input: In): void {
    if (this.busy || this.gate || this.closed) return this.defer(input);
    this.busy = true;
    try {
      this.machine.next(input);
      if (this.clockIsRead || this.backlog.length) this.endStep();
      this.busy = false;
    } catch (error) {
      this.fail(error);
    }
  }

  private element(value: unknown, timestamp: number): void {
    if (this.busy || this.gate || this.closed) return this.defer(stamped(value, timestamp) as In);
    this.busy = true;
    try {
      this.machine.element!(value, timestamp);
      if (this.clockIsRead || this.backlog.length) this.endStep();
      this.busy = false;
    } catch (error) {
      this.fail(error);
    }
  }

  wake(): void {
    this.submit(() => {
      const at = this.machine.wakeAt?.() ?? Infinity;
      if (at < Infinity && at <= this.now()) this.machine.tick!();
    });
  }

  complete(): void {
    this.submit(() => {
      this.machine.end?.();
      this.output.complete();
      this.unsubscribe();
    });
  }

  error(error: unknown): void {
    this.submit(() => this.fail(error));
  }

  emit(output: Out): void {
    this.output.next(output);
  }

  emitElement(value: unknown, timestamp: number): void {
    if (this.shortcut) this.shortcut.element(value, timestamp);
    else this.emit(stamped(value, timestamp) as Out);
  }

  late<Late extends LateElement<unknown, unknown>>(
    element: Late,
    sink: ((element: Late) => void) | undefined,
  ): void {
    this.scope?.onLate?.(element);
    sink?.(element);
  }

  now(fresh?: boolean): number {
    if (fresh || !this.clockIsRead) this.clock = Math.max(this.clock, Math.floor(this.scheduler.now()));
    this.clockIsRead = this.busy;
    return this.clock;
  }

  heldFor(): number {
    return this.scope?.heldFor?.() ?? 0;
  }

  demand(unknown: number): number {
    const next = this.output;
    if (!(next instanceof Driver) || next.busy) return unknown;
    return next.machine.demand?.(unknown) ?? next.demand(unknown);
  }

  private defer(input: In): void {
    this.submit(() => this.machine.next(input));
  }

  private submit(step: () => void): void {
    if (this.gate) this.gate(() => this.run(step));
    else this.run(step);
  }

  private run(step: () => void): void {
    if (this.closed) return;
    if (this.busy) return void this.backlog.push(step);
    this.busy = true;
    try {
      step();
      this.endStep();
      this.busy = false;
    } catch (error) {
      this.fail(error);
    }
  }

  private endStep(): void {
    const at = this.machine.wakeAt?.() ?? Infinity;
    // An alarm that is too early stays: waking for nothing is cheaper than moving it at each element.
    if (at < this.alarmAt || (this.alarm && at === Infinity)) this.setAlarm(at);
    this.clockIsRead = false;
    if (this.backlog.length) this.workOffBacklog();
  }

  private workOffBacklog(): void {
    while (this.backlog.length) {
      for (const step of this.backlog.splice(0)) {
        if (!this.closed) step();
        this.clockIsRead = false;
      }
    }
    this.endStep();
  }

  private fail(error: unknown): void {
    this.output.error(error);
    this.unsubscribe();
  }

  private setAlarm(at: number): void {
    this.alarm?.unsubscribe();
    this.alarm = undefined;
    this.alarmAt = Infinity;
    if (at === Infinity || this.closed) return;
    const delay = Math.min(Math.max(at - this.now(true), 0), MAX_DELAY);
    const deadline = this.clock + delay;
    this.alarmAt = Math.min(at, deadline);
    this.alarm = this.scheduler.schedule(() => {
      this.setAlarm(Infinity);
      // Timers may run a little early, and the system's clock may be set back.
      this.clock = Math.max(this.clock, deadline);
      this.wake();
    }, delay);
  }
}
