import { asyncScheduler, Observable, Subscription, type SchedulerLike, type Subscriber } from 'rxjs';
import type { Host, Machine } from '../src/machine';
import { currentScope, type Gate, type Member } from './scope';

/** Options of the operators that read the clock. */
export interface ClockOptions {
  /** Where all time comes from. Default `asyncScheduler`, which `TestScheduler.run` controls. */
  scheduler?: SchedulerLike;
}

/** `setTimeout` takes a longer wait as 1 ms. */
const MAX_DELAY = 2 ** 31 - 1;

const NEXT = 0;
const WAKE = 1;
const COMPLETE = 2;
const ERROR = 3;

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
  readonly #destination: Subscriber<Out>;
  readonly #scheduler: SchedulerLike;
  readonly #scope = currentScope();
  readonly #gate: Gate | undefined;
  #clockIsRead = false;
  #busy = false;
  #backlog: [event: number, payload: unknown][] = [];
  #alarm: Subscription | undefined;
  #alarmAt = Infinity;

  constructor(
    destination: Subscriber<Out>,
    createMachine: (driver: Driver<In, Out>) => Machine<In>,
    scheduler: SchedulerLike,
  ) {
    super(() => this.#alarm?.unsubscribe());
    this.#destination = destination;
    this.#scheduler = scheduler;
    destination.add(this);
    this.machine = createMachine(this);
    if (this.machine.name) this.#gate = this.#scope?.join?.(this);
    this.wake();
  }

  next(input: In): void {
    this.#receive(NEXT, input);
  }

  wake(): void {
    this.#receive(WAKE);
  }

  complete(): void {
    this.#receive(COMPLETE);
  }

  error(error: unknown): void {
    this.#receive(ERROR, error);
  }

  emit(output: Out): void {
    this.#destination.next(output);
  }

  now(fresh?: boolean): number {
    if (fresh || !this.#clockIsRead) this.clock = Math.max(this.clock, Math.floor(this.#scheduler.now()));
    this.#clockIsRead = true;
    return this.clock;
  }

  heldFor(): number {
    return this.#scope?.heldFor?.() ?? 0;
  }

  demand(unknown: number): number {
    const next = this.#destination;
    if (!(next instanceof Driver) || next.#busy) return unknown;
    return next.machine.demand?.(unknown) ?? next.demand(unknown);
  }

  #receive(event: number, payload?: unknown): void {
    if (this.#gate) this.#gate(this.#run.bind(this, event, payload));
    else this.#run(event, payload);
  }

  #run(event: number, payload: unknown): void {
    // What the output feeds back into the source waits for the step to end.
    if (this.#busy) return void this.#backlog.push([event, payload]);
    this.#busy = true;
    try {
      this.#step(event, payload);
      while (this.#backlog.length) for (const queued of this.#backlog.splice(0)) this.#step(...queued);
    } catch (error) {
      this.#step(ERROR, error);
    }
    this.#busy = false;
  }

  #step(event: number, payload: unknown): void {
    if (this.closed) return;
    const { machine } = this;
    this.#clockIsRead = false;
    if (event === NEXT) {
      machine.next(payload as In);
    } else if (event === WAKE) {
      if ((machine.wakeAt?.() ?? Infinity) < Infinity && machine.wakeAt!() <= this.now()) machine.tick!();
    } else {
      if (event === COMPLETE) machine.end?.();
      if (event === COMPLETE) this.#destination.complete();
      else this.#destination.error(payload);
      return this.unsubscribe();
    }
    const at = machine.wakeAt?.() ?? Infinity;
    // An alarm that is too early stays: waking for nothing is cheaper than moving it at each element.
    if (at < this.#alarmAt || (at === Infinity && this.#alarm)) this.#setAlarm(at);
  }

  #setAlarm(at: number): void {
    this.#alarm?.unsubscribe();
    this.#alarm = undefined;
    this.#alarmAt = Infinity;
    if (at === Infinity || this.closed) return;
    const delay = Math.min(Math.max(at - this.now(true), 0), MAX_DELAY);
    const deadline = this.clock + delay;
    this.#alarmAt = Math.min(at, deadline);
    this.#alarm = this.#scheduler.schedule(() => {
      this.#setAlarm(Infinity);
      // Timers may run a little early, and the system's clock may be set back.
      this.clock = Math.max(this.clock, deadline);
      this.wake();
    }, delay);
  }
}
