import { asyncScheduler, Subject, Subscription, type OperatorFunction } from 'rxjs';
import { checkFunction } from '../../src/model/checks';
import { inScope } from './scope';

/** Options of the adapters that read only as fast as their results are taken. */
export interface PullOptions {
  /** Stops the pipeline and releases both sides. No window fires. */
  signal?: AbortSignal;
}

/** Each `request` is answered by one call of `result`, `done` or `failed`. */
export interface PumpPorts<Out> {
  result(value: Out): void;
  done(): void;
  failed(error: unknown): void;
  /** A result is wanted, and no input is on offer. */
  starved?(): void;
}

/** Back-pressure for an operator: it gets its next input only when a result is wanted and none is waiting. */
export class Pump<In, Out> {
  private readonly input = new Subject<In>();
  private readonly subscription = new Subscription();
  /** Two stacks, as `shift` is slow on long arrays. */
  private incoming: Out[] = [];
  private outgoing: Out[] = [];
  private outcome: (() => void) | undefined = undefined;
  private offered: (() => void) | undefined = undefined;
  private readonly onDrained: (() => void)[] = [];
  private wanted = false;
  private asked = false;
  private flowing = false;
  private holds = 0;
  private heldBefore = 0;
  private heldSince = asyncScheduler.now();

  constructor(
    operator: OperatorFunction<In, Out>,
    private readonly ports: PumpPorts<Out>,
  ) {
    checkFunction(operator, 'operator');
    const scope = {
      heldFor: () => this.heldBefore + (this.wanted ? 0 : asyncScheduler.now() - this.heldSince),
      drained: () =>
        this.wanted && !this.incoming.length && !this.outgoing.length
          ? undefined
          : new Promise<void>((resolve) => this.onDrained.push(resolve)),
      hold: () => {
        this.holds++;
        return () => (this.holds--, this.flow());
      },
    };
    const observer = {
      next: (value: Out) => (this.incoming.push(value), this.flow()),
      error: (error: unknown) => this.settle(() => ports.failed(error)),
      complete: () => this.settle(() => ports.done()),
    };
    this.subscription.add(inScope(scope, () => operator(this.input).subscribe(observer)));
  }

  request(): void {
    if (!this.wanted) this.heldBefore += asyncScheduler.now() - this.heldSince;
    this.wanted = true;
    this.flow();
  }

  /** One offer at a time: `taken` is called once the operator has had the value. */
  offer(value: In, taken?: () => void): void {
    this.put(() => (this.input.next(value), taken?.()));
  }

  end(taken?: () => void): void {
    this.put(() => {
      this.asked = true;
      this.input.complete();
      taken?.();
    });
  }

  /** The source has failed. The results so far still come first. */
  fail(error: unknown): void {
    this.put(() => {
      this.asked = true;
      this.input.error(error);
    });
  }

  close(): void {
    this.subscription.unsubscribe();
    this.incoming = [];
    this.outgoing = [];
    this.offered = undefined;
  }

  private put(step: () => void): void {
    this.offered = step;
    this.flow();
  }

  private settle(outcome: () => void): void {
    this.outcome = outcome;
    this.flow();
  }

  private flow(): void {
    if (this.flowing) return;
    this.flowing = true;
    try {
      while (this.wanted && !this.subscription.closed && this.step());
    } finally {
      this.flowing = false;
    }
  }

  /** False if there is nothing to do but wait. */
  private step(): boolean {
    const { offered } = this;
    if (!this.outgoing.length && this.incoming.length)
      [this.outgoing, this.incoming] = [this.incoming.reverse(), this.outgoing];
    if (this.outgoing.length || this.outcome) {
      this.wanted = false;
      this.heldSince = asyncScheduler.now();
      if (this.outgoing.length) this.ports.result(this.outgoing.pop()!);
      else this.outcome!();
    } else if (this.onDrained.length) {
      this.onDrained.pop()!();
    } else if (this.holds || (this.asked && !offered)) {
      return false;
    } else if (offered) {
      this.offered = undefined;
      this.asked = false;
      offered();
    } else {
      this.asked = true;
      this.ports.starved?.();
    }
    return true;
  }
}

/** Calls `abort` when the signal does, at once if it has. Gives the means to stop listening. */
export function onAbort(signal: AbortSignal | undefined, abort: (reason: unknown) => void): () => void {
  const listener = () => abort(signal!.reason);
  if (signal?.aborted) listener();
  else signal?.addEventListener('abort', listener);
  return () => signal?.removeEventListener('abort', listener);
}
