import type { Backpressure } from '../../src/core/backpressure';
import type { Clock } from '../../src/core/clock';
import type { Observers, Operator, Puller } from '../../src/core/operator';
import type { State } from '../../src/state/state';

/** What the code that subscribes to a pipeline offers to the operators in it. */
export interface Surroundings extends Observers {
  readonly gate?: Gate;
  /** Set if the input is read only on request. */
  readonly puller?: Puller;
  /** Set if results are taken only on request. */
  readonly backpressure?: Backpressure;
  /** Whether the reader has failed, and may so have lost results that it had taken into a buffer. */
  hasReaderFailed?(): boolean;
  /** Set behind a `share()` that was made outside the section. Others may have subscribed to that first. */
  readonly isShared?: boolean;
}

/** A checkpointed section, as its operators see it. They only work within its steps, and it saves between those. */
export interface Gate {
  /** Whether a step is under way. */
  readonly isOpen: boolean;
  /** The section's input that the present step stems from. */
  readonly origin: unknown;
  newState(): State;
  /** False if the operator is not taken in. */
  join(member: Member): boolean;
  /** Runs `step` as one of the section's: now, or after those before it. */
  submit(step: () => void, origin?: unknown): void;
  /** An element has come to a member from outside any step. */
  noteStray(port: object): void;
}

/** A running operator with state, as its section sees it. */
export interface Member {
  readonly operator: Operator;
  readonly id: string | undefined;
  readonly state: State | undefined;
  readonly clock: Clock;
  readonly surroundings: Surroundings;
  /** For each port, the section's input that feeds it, once something has come. */
  readonly origins: unknown[];
  /** Whether it stopped in the middle of a step, to wait for the reader. */
  readonly isSuspended: boolean;
}

// Registered, so that operators from the ESM and CJS builds can share a pipeline.
export const SURROUNDINGS = Symbol.for('rxjs-windowing.surroundings');

/** A subscriber, with the link to the next that RxJS's operators keep. */
export interface Link {
  readonly destination?: Link;
  readonly [SURROUNDINGS]?: Surroundings;
}

/** Follows a subscription downstream, through foreign operators, to the first subscriber that knows its surroundings. */
export function surroundingsOf(subscriber: object): Surroundings | undefined {
  let link: Link | undefined = subscriber;
  while (link && !link[SURROUNDINGS]) link = link.destination;
  return link?.[SURROUNDINGS];
}
