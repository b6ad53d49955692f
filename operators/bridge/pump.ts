import { asyncScheduler, type OperatorFunction } from 'rxjs';
import { ambientSlot, withAmbient } from '../../src/model/ambient';
import { checkFunction } from '../../src/model/checks';
import { Backpressure } from '../../src/core/backpressure';
import { Inlet } from './inlet';
import { Listener } from './listener';
import type { Surroundings } from './surroundings';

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
  /** A result is wanted, and no input is on offer. It may call `feed` while `wantsInput`, or make an offer. */
  starved?(): void;
}

/** Back-pressure for an operator: it gets its next input only when a result is wanted and none is waiting. */
export class Pump<In, Out> {
  private readonly backpressure = new Backpressure(
    () => asyncScheduler.now(),
    () => this.flow(),
  );
  private readonly surroundings: Surroundings = {
    backpressure: this.backpressure,
    puller: this.backpressure,
    hasReaderFailed: () => this.hasReaderFailed,
  };
  private readonly slot = ambientSlot();
  private readonly input = new Inlet<In>();
  private readonly listener: Listener<Out>;
  /** Two stacks, as `shift` is slow on long arrays. */
  private incoming: Out[] = [];
  private outgoing: Out[] = [];
  private outcome: (() => void) | undefined = undefined;
  private offered: (() => void) | undefined = undefined;
  private wanted = false;
  /** Whether input has been asked for and not yet offered, or the input has ended. */
  private asked = false;
  private flowing = false;
  private closed = false;
  private hasReaderFailed = false;

  constructor(
    operator: OperatorFunction<In, Out>,
    private readonly ports: PumpPorts<Out>,
  ) {
    checkFunction(operator, 'operator');
    this.listener = new Listener<Out>(this.surroundings, {
      next: (value) => {
        this.incoming.push(value);
        this.backpressure.buffered++;
        this.flow();
      },
      error: (error) => this.settle(() => ports.failed(error)),
      complete: () => this.settle(() => ports.done()),
    });
    this.listener.listenTo(() => operator(this.input.observable));
  }

  get wantsInput(): boolean {
    return this.backpressure.wantsInput && !this.outcome && !this.closed;
  }

  request(): void {
    this.setWanted(true);
    this.flow();
  }

  /** For `starved` alone: gives the operator a value at once. */
  feed(value: In): void {
    const { slot } = this;
    const outer = slot.current;
    slot.current = this.surroundings;
    this.asked = false;
    this.input.next(value);
    slot.current = outer;
  }

  /** For `starved`, after `feed`: the next input will be offered, so it need not be asked for again. */
  awaitOffer(): void {
    this.asked = true;
  }

  /** No offer is coming after all. */
  askAgain(): void {
    this.asked = false;
    this.flow();
  }

  /** One offer at a time: `taken` is called once the operator has had the value. */
  offer(value: In, taken?: () => void): void {
    this.put(() => {
      this.feed(value);
      taken?.();
    });
  }

  end(taken?: () => void): void {
    this.put(() => {
      this.asked = true;
      withAmbient(this.surroundings, () => this.input.complete());
      taken?.();
    });
  }

  /** The source has failed. The results so far still come first. */
  fail(error: unknown): void {
    this.put(() => {
      this.asked = true;
      withAmbient(this.surroundings, () => this.input.error(error));
    });
  }

  /** Gives the saves that are still to be done, if there are any. `reason` is what a stream was torn down with. */
  close(reason?: unknown): Promise<unknown> | undefined {
    const { unfinished } = this.backpressure;
    this.hasReaderFailed = !!reason && (reason as Error).name !== 'AbortError';
    this.closed = true;
    this.listener.unsubscribe();
    this.backpressure.close();
    this.incoming = [];
    this.outgoing = [];
    this.offered = undefined;
    return unfinished.size ? Promise.all(unfinished) : undefined;
  }

  private setWanted(wanted: boolean): void {
    this.wanted = wanted;
    this.backpressure.setWanted(wanted);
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
    if (this.flowing || !this.wanted) return;
    const outer = this.slot.current;
    this.flowing = true;
    // The ports lead to the user's code, which is no part of the pipeline.
    this.slot.current = undefined;
    try {
      while (this.wanted && !this.closed && this.step());
    } finally {
      this.slot.current = outer;
      this.flowing = false;
    }
  }

  /** False if there is nothing to do but wait. */
  private step(): boolean {
    const { offered, backpressure } = this;
    if (backpressure.buffered || this.outcome) {
      this.setWanted(false);
      if (backpressure.buffered) this.ports.result(this.takeResult());
      else this.outcome!();
      return true;
    }
    if (backpressure.runWaiter()) return true;
    if (backpressure.holdsInput || (this.asked && !offered)) return false;
    this.offered = undefined;
    this.asked = true;
    if (offered) offered();
    else this.ports.starved?.();
    return true;
  }

  private takeResult(): Out {
    if (!this.outgoing.length) [this.outgoing, this.incoming] = [this.incoming.reverse(), this.outgoing];
    this.backpressure.buffered--;
    return this.outgoing.pop()!;
  }
}

/** Calls `abort` when the signal does, at once if it has. Gives the means to stop listening. */
export function onAbort(signal: AbortSignal | undefined, abort: (reason: unknown) => void): () => void {
  const listener = () => abort(signal!.reason);
  if (signal?.aborted) listener();
  else signal?.addEventListener('abort', listener);
  return () => signal?.removeEventListener('abort', listener);
}
