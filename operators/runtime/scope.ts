import type { Machine } from '../../src/runtime/machine';
import type { LateElement } from '../../src/model/window';

/** A running machine with state, as a checkpoint sees it. */
export interface Member {
  readonly machine: Machine<never>;
  /** The last reading of its clock. */
  clock: number;
  /** Runs what is due, and plans the next wake-up. */
  wake(): void;
}

/** Runs a step of a member, now or later. */
export type Gate = (step: () => void) => void;

/** What the code that subscribes to a pipeline offers to the operators in it, past any foreign ones between. */
export interface Scope {
  join?(member: Member): Gate;
  /** How long back-pressure has kept the input from being read, in all. */
  heldFor?(): number;
  /** Asks for no input until the returned function is called. */
  hold?(): () => void;
  /** If results are waiting for their reader: settles once it has taken them all, and asks for more. */
  drained?(): Promise<void> | undefined;
  /** Sees the late elements of every stage, for the test kit. */
  onLate?(element: LateElement<unknown, unknown>): void;
}

// Global, so that operators from the ESM and CJS builds can share a pipeline. It is set only during a call.
const SCOPE = Symbol.for('rxjs-windowing.scope');
const slots = globalThis as { [SCOPE]?: Scope };

export function currentScope(): Scope | undefined {
  return slots[SCOPE];
}

export function inScope<R>(scope: Scope | undefined, work: () => R): R {
  const outer = slots[SCOPE];
  slots[SCOPE] = scope;
  try {
    return work();
  } finally {
    slots[SCOPE] = outer;
  }
}
