import type { LateElement, TimeKind } from '../model/window';
import type { Context } from '../runtime/operator';
import { synchronous } from './callbacks';
import { ExpiringState, type Entry } from './expiring-state';
import { KeyedOperator } from './keyed-operator';
import { TimeOrder } from './time-order';

/** One key's attempt at a funnel. */
export interface FunnelResult<K, T> {
  key: K;
  /** The element that took each step, as far as the attempt came. */
  steps: T[];
  completed: boolean;
}

export interface FunnelSettings {
  readonly keyOf: (value: unknown) => unknown;
  readonly steps: readonly ((value: unknown) => unknown)[];
  readonly within: number;
  readonly onLate?: (late: LateElement<unknown, unknown>) => void;
}

/** The elements that have taken a step. */
type Attempt = Entry<unknown[]>;

export class Funnel extends KeyedOperator {
  private readonly timeOrder: TimeOrder;
  private readonly attempts: ExpiringState<unknown[]>;

  constructor(
    private readonly settings: FunnelSettings,
    context: Context,
  ) {
    super(context, `funnel(${settings.steps.length} steps, ${settings.within})`);
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp }) =>
      this.take(value, 'event', timestamp),
    );
    this.attempts = new ExpiringState(context, 'attempts', (attempt, steps) =>
      this.report(attempt, steps, attempt.deadline),
    );
  }

  element(_port: number, value: unknown, timestamp: number): void {
    if (this.progress.arrive(timestamp)) this.timeOrder.hold(value, timestamp);
    else this.context.late({ key: this.keyOf(value), value, timestamp }, this.settings.onLate);
  }

  plain(_port: number, value: unknown): void {
    this.progress.arrivePlain();
    this.take(value, 'processing', this.context.now());
  }

  /** Elements come here in time order, and an attempt whose time is up has gone by then. */
  private take(value: unknown, kind: TimeKind, time: number): void {
    const attempt = this.attempts.of(this.keyOf(value));
    const taken = attempt.value ? attempt.value.length : 0;
    if (attempt.value && this.fits(value, taken)) {
      attempt.value.push(value);
      this.settle(attempt, kind, time, attempt.deadline);
    } else if (taken < 2 && this.fits(value, 0)) {
      if (attempt.value) attempt.value[0] = value;
      else attempt.value = [value];
      this.settle(attempt, kind, time, time + this.settings.within - 1);
    }
  }

  private settle(attempt: Attempt, kind: TimeKind, time: number, deadline: number): void {
    const steps = attempt.value!;
    this.attempts.keep(attempt, kind, deadline);
    if (steps.length < this.settings.steps.length) return;
    this.attempts.delete(attempt);
    this.report(attempt, steps, time);
  }

  private report({ key, kind }: Attempt, steps: unknown[], time: number): void {
    const result: FunnelResult<unknown, unknown> = {
      key,
      steps,
      completed: steps.length === this.settings.steps.length,
    };
    this.progress.emit(result, kind === 'event' ? time : this.onWallClock(time));
  }

  private keyOf(value: unknown): unknown {
    return synchronous(this.settings.keyOf(value), 'keyOf');
  }

  private fits(value: unknown, step: number): unknown {
    return synchronous(this.settings.steps[step](value), 'A step of funnel');
  }
}
