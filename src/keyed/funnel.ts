import type { LateElement, TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import { synchronous } from './callbacks';
import { ExpiringState, type ValueRecord, type StoredForm } from './expiring-state';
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

interface Attempt {
  /** The elements that have taken a step. */
  readonly steps: unknown[];
  readonly deadline: number;
  /** Whether an earlier attempt was reported after this one's last step. That result stands for both. */
  isCovered: boolean;
}

/** Version 1 held the steps of a key's only attempt. */
const STORED_FORM: StoredForm<Attempt[]> = {
  version: 2,
  upgrade: (steps, deadline) => [{ steps: steps as unknown[], deadline, isCovered: false }],
};

/**
 * A later attempt that has come as far as an earlier one can do all that that can, for longer, and takes its place.
 * So each of a key's attempts is ahead of the next, and a key has fewer of them than the funnel has steps.
 */
export class Funnel extends KeyedOperator {
  private readonly timeOrder: TimeOrder;
  /** Each key's, from the earliest on. */
  private readonly attempts: ExpiringState<Attempt[]>;

  constructor(
    private readonly settings: FunnelSettings,
    context: Context,
  ) {
    super(context, `funnel(${settings.steps.length} steps, ${settings.within})`);
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp }) =>
      this.take(value, 'event', timestamp),
    );
    const onExpiry = (record: ValueRecord<Attempt[]>, attempts: Attempt[]) =>
      this.expireFirst(record, attempts);
    this.attempts = new ExpiringState(context, 'attempts', onExpiry, STORED_FORM);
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
    const record = this.attempts.of(this.keyOf(value));
    let attempts = record.value;
    const hasAdvanced = attempts !== undefined && this.advance(attempts, value);
    if (this.fits(value, 0)) attempts = this.begin(attempts, value, time);
    else if (!attempts || !hasAdvanced) return;
    if (attempts[0].steps.length < this.settings.steps.length) return this.keep(record, attempts, kind);
    this.attempts.delete(record);
    this.report(record.key, attempts[0], kind, time);
  }

  /** A last attempt that has taken only the first step gives way to the new one. */
  private begin(attempts: Attempt[] | undefined, value: unknown, time: number): Attempt[] {
    const attempt = { steps: [value], deadline: time + this.settings.within - 1, isCovered: false };
    if (!attempts) return [attempt];
    const last = attempts.length - 1;
    if (attempts[last].steps.length > 1) return [...attempts, attempt];
    attempts[last] = attempt;
    return attempts;
  }

  /** Gives the element to each attempt whose next step it fits. False if there is none. */
  private advance(attempts: Attempt[], value: unknown): boolean {
    let hasAdvanced = false;
    for (let i = 0; i < attempts.length; i++) {
      const attempt = attempts[i];
      if (!this.fits(value, attempt.steps.length)) continue;
      attempt.steps.push(value);
      attempt.isCovered = false;
      hasAdvanced = true;
      if (i > 0 && attempts[i - 1].steps.length === attempt.steps.length) attempts.splice(--i, 1);
    }
    return hasAdvanced;
  }

  private expireFirst(record: ValueRecord<Attempt[]>, [first, ...later]: Attempt[]): void {
    for (const attempt of later) attempt.isCovered ||= !first.isCovered;
    if (later.length) this.keep(record, later, record.kind);
    if (!first.isCovered) this.report(record.key, first, record.kind, first.deadline);
  }

  private keep(record: ValueRecord<Attempt[]>, attempts: Attempt[], kind: TimeKind): void {
    record.value = attempts;
    this.attempts.keep(record, kind, attempts[0].deadline);
  }

  private report(key: unknown, { steps }: Attempt, kind: TimeKind, time: number): void {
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
