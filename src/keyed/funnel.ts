import { keyId } from '../model/keys';
import type { LateElement, TimeKind } from '../model/window';
import type { Context } from '../core/operator';
import { synchronous } from './callbacks';
import { ExpiringState, type Expiry, type StoredForm } from './expiring-state';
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
  /** The key's next attempt. */
  later: Attempt | undefined;
}

/** Version 1 held the steps of a key's only attempt. */
const STORED_FORM: StoredForm<Attempt> = {
  version: 2,
  upgrade: (steps, deadline) => ({ steps: steps as unknown[], deadline, isCovered: false, later: undefined }),
};

/**
 * A later attempt that has come as far as an earlier one can do all that that can, for longer, and takes its place.
 * So each of a key's attempts is ahead of the next, and a key has fewer of them than the funnel has steps.
 */
export class Funnel extends KeyedOperator {
  private readonly timeOrder: TimeOrder;
  /** Each key's earliest. */
  private readonly attempts: ExpiringState<Attempt>;

  constructor(
    private readonly settings: FunnelSettings,
    context: Context,
  ) {
    super(context, `funnel(${settings.steps.length} steps, ${settings.within})`);
    this.timeOrder = new TimeOrder(context, this.progress, ({ value, timestamp }) =>
      this.take(value, 'event', timestamp),
    );
    const onExpiry = (expiry: Expiry, first: Attempt) => this.expire(expiry, first);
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

  vet(_port: number, value: unknown): void {
    keyId(this.settings.keyOf(value));
  }

  /** Elements come here in time order, and an attempt whose time is up has gone by then. */
  private take(value: unknown, kind: TimeKind, time: number): void {
    const { attempts } = this;
    const key = this.keyOf(value);
    this.context.observers.onKey?.(this.context, key);
    const row = attempts.find(key);
    const before = row === undefined ? undefined : attempts.valueAt(row);
    const hasAdvanced = before !== undefined && this.advance(before, value);
    let first = hasAdvanced ? withoutOvertaken(before) : before;
    if (this.fits(value, 0)) {
      const deadline = time + this.settings.within - 1;
      first = withNew(first, { steps: [value], deadline, isCovered: false, later: undefined });
    } else if (!first || !hasAdvanced) {
      return;
    }
    if (first.steps.length < this.settings.steps.length)
      return attempts.keep(row ?? attempts.rows.rowOf(key), first, kind, first.deadline);
    if (row !== undefined) attempts.delete(row);
    this.report(row === undefined ? key : attempts.rows.keys.at[row], first, kind, time);
  }

  /** Gives the element to each attempt whose next step it fits. False if there is none. */
  private advance(first: Attempt, value: unknown): boolean {
    let hasAdvanced = false;
    for (let attempt: Attempt | undefined = first; attempt; attempt = attempt.later) {
      if (!this.fits(value, attempt.steps.length)) continue;
      attempt.steps.push(value);
      attempt.isCovered = false;
      hasAdvanced = true;
    }
    return hasAdvanced;
  }

  private expire({ key, kind }: Expiry, first: Attempt): void {
    const { attempts } = this;
    for (let { later } = first; later; later = later.later) later.isCovered ||= !first.isCovered;
    if (first.later) attempts.keep(attempts.rows.rowOf(key), first.later, kind, first.later.deadline);
    if (!first.isCovered) this.report(key, first, kind, first.deadline);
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

/** Leaves out each attempt with which the next has caught up. */
function withoutOvertaken(attempt: Attempt): Attempt {
  if (!attempt.later) return attempt;
  attempt.later = withoutOvertaken(attempt.later);
  return attempt.later.steps.length === attempt.steps.length ? attempt.later : attempt;
}

/** A last attempt that has taken only the first step gives way to the new one. */
function withNew(attempt: Attempt | undefined, newest: Attempt): Attempt {
  if (!attempt || attempt.steps.length === 1) return newest;
  attempt.later = withNew(attempt.later, newest);
  return attempt;
}
