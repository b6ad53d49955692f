import { CheckpointError } from '../../../src/state/checkpoint-error';
import { errorIn } from './errors';
import type { Input, Origin } from './input';

/** Knows where the element under way is from, so that an error can say so. */
export class Origins {
  private pushing: Input | undefined = undefined;
  /** Set by an operator that emits later than it took the element. */
  private earlier: Origin | undefined = undefined;

  /** An input's latest value is about to be pushed or, with `undefined`, has been. */
  follow(input: Input | undefined): void {
    this.pushing = input;
    this.earlier = undefined;
  }

  get(): Origin | undefined {
    return this.earlier ?? this.pushing?.origin;
  }

  set(origin: unknown): void {
    this.earlier = origin as Origin | undefined;
  }

  addTo(error: unknown): unknown {
    const origin = this.get();
    return origin && !(error instanceof CheckpointError) ? errorIn(origin.describe(), error) : error;
  }
}
