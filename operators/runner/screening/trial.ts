import type { DeadLetters } from '../../../src/runner/dead-letters';
import type { Origin } from '../../../src/runner/input';

/** A notification that has come to an operator with state, or to the output, and is kept from it for now. */
export interface Arrival {
  readonly kind: 'element' | 'signal' | 'end';
  /** The input that it has come to, or the name of the sink. */
  readonly stop: object | string;
  readonly value?: unknown;
  deliver(): void;
  /** In place of `deliver`, for an element. */
  withdraw?(): void;
  /** Why it is refused, here or further on. */
  refusal?: { error: unknown };
  wasLate?: boolean;
}

/** A value that sets out through a pipeline. */
export interface Candidate {
  readonly value: unknown;
  /** The source or the stage that it is from, in words. */
  readonly stream: string;
  readonly origin?: Origin;
  /** Set if more than a timestamp travels with it, as with a window's result. A preview would lose that. */
  readonly carriesMore?: boolean;
}

/** One value's way through a pipeline. No operator with state gets it until all that it has reached would take it. */
export class Trial {
  /** At the first operators with state on each branch. */
  readonly arrivals: Arrival[] = [];
  /** Which of them is being vetted or delivered. */
  current: Arrival | undefined = undefined;
  private lastLate: { value: unknown; stage: string } | undefined = undefined;

  constructor(
    private readonly letters: DeadLetters,
    readonly candidate: Candidate,
  ) {}

  /** Delivers what has arrived, or else sets the value aside. */
  settle(): void {
    if (this.isSplit) return this.settleEach();
    const { arrivals, letters } = this;
    const refusal = arrivals.find((arrival) => arrival.refusal)?.refusal;
    if (refusal) {
      letters.post('invalid', this.candidate.value, refusal.error, this.candidate.origin);
      withdrawAll(arrivals);
    } else {
      for (const arrival of arrivals) this.deliver(arrival);
    }
    letters.judge(this.candidate.stream, !!refusal || !!this.lastLate);
  }

  /** One that is late on several branches is one dead letter. */
  noteLate(value: unknown, stage: string, error: string): void {
    const { lastLate, current } = this;
    if (current) current.wasLate = true;
    if (lastLate && lastLate.value === value && lastLate.stage !== stage) return;
    this.lastLate = { value, stage };
    this.letters.post('late', value, error, this.candidate.origin);
  }

  /** Whether an operator such as `mergeMap` has made several elements of the value. */
  private get isSplit(): boolean {
    if (this.arrivals.length < 2) return false;
    const stops = this.arrivals.filter(({ kind }) => kind === 'element').map(({ stop }) => stop);
    return new Set(stops).size < stops.length;
  }

  /** Each element stands or falls by itself, on all branches alike. */
  private settleEach(): void {
    const { arrivals, letters } = this;
    const firstRefusedAt = new Map<unknown, Arrival['stop']>();
    for (const { refusal, value, stop } of arrivals)
      if (refusal && !firstRefusedAt.has(value)) firstRefusedAt.set(value, stop);

    for (const arrival of arrivals) {
      const { kind, value, stop, refusal } = arrival;
      if (kind === 'element' && firstRefusedAt.has(value)) {
        if (refusal && firstRefusedAt.get(value) === stop)
          letters.post('invalid', value, refusal.error, this.candidate.origin);
        withdrawAll([arrival]);
        letters.judge(this.candidate.stream, true);
      } else {
        this.deliver(arrival);
        if (kind === 'element') letters.judge(this.candidate.stream, !!arrival.wasLate);
      }
    }
  }

  private deliver(arrival: Arrival): void {
    this.current = arrival;
    arrival.deliver();
  }
}

export function deliverAll(arrivals: readonly Arrival[]): void {
  for (const arrival of arrivals) arrival.deliver();
}

/** The signals that an element has caused go with it, but a stream that has ended stays so. */
export function withdrawAll(arrivals: readonly Arrival[]): void {
  for (const arrival of arrivals) {
    if (arrival.kind === 'end') arrival.deliver();
    else arrival.withdraw?.();
  }
}
