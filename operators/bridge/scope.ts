import type { Clock } from '../../src/core/clock';
import type { Context, Observers, Operator, Output } from '../../src/core/operator';
import type { Step } from '../../src/core/task';
import type { TimeSource } from '../../src/model/time-source';
import type { Backpressure } from '../../src/runner/backpressure';
import type { State } from '../../src/state/state';
import type { EventTimeSettings } from '../../src/time/event-time-options';

/** What a host, such as `checkpointed`, `iterate` or a job, offers to the operators that belong to it. */
export interface Scope extends Observers {
  readonly gate?: Gate;
  /** Set if results are taken, and input is read, only on request. */
  readonly backpressure?: Backpressure;
  /** Neither reads nor saves until a sink's promise has resolved. */
  waitFor?(promise: PromiseLike<unknown>): void;
  /** Makes each `eventTime`, for a host whose input mixes streams that have their own times. */
  eventTime?<T>(settings: EventTimeSettings<T>, context: Context): Operator;
  /** The clock of the operators that are given no `scheduler`. */
  readonly scheduler?: TimeSource;
  /** Set behind a `share()` that was made outside the host. Others may have subscribed to that first. */
  readonly isShared?: boolean;
}

/** A checkpointed section, as its operators see it. They only work within its steps, and it saves between those. */
export interface Gate {
  /** Whether a step is under way. */
  readonly isOpen: boolean;
  newState(): State;
  /** False if the operator is not taken in. */
  join(member: Member): boolean;
  /** Runs `step` as one of the section's: now, or after those before it. */
  submit(step: Step): void;
  /** A notification has come to a member's input, other than in the usual way. */
  noteArrival(input: OperatorInput, isElement: boolean): void;
}

/** A running operator, as its neighbours see it. */
export interface Node {
  readonly operator: Operator;
  readonly output: Output;
  readonly consumer: Consumer;
  readonly inputs: readonly OperatorInput[];
}

/** A running operator with state, as its section sees it. */
export interface Member extends Node {
  readonly id: string | undefined;
  readonly state: State | undefined;
  readonly clock: Clock;
  readonly scope: Scope;
  readonly subscriber: { complete(): void };
  readonly closed: boolean;
  /** Whether it stopped in the middle of a step, to wait for the reader. */
  readonly isSuspended: boolean;
}

export interface OperatorInput {
  readonly node: Node;
  readonly index: number;
  readonly hasEnded: boolean;
  readonly closed: boolean;
}

/** Where a stream goes from here, past any operators of RxJS. */
export interface Consumer {
  /** The next operator of ours, if there is one. */
  readonly input: OperatorInput | undefined;
  /** Set if the way leads through a `share()` or the like, and so may lead to others too. It is the same for all before that. */
  readonly fork: object | undefined;
}

// Both are registered, so that operators from the ESM and CJS builds can share a pipeline.
export const SCOPE = Symbol.for('rxjs-windowing.scope');
const WIRING = Symbol.for('rxjs-windowing.wiring');

/** The host that is building or subscribing to its pipeline just now, and the input that is being subscribed to. */
interface Wiring {
  readonly scope?: Scope;
  readonly input?: OperatorInput;
}

const slot = globalThis as { [WIRING]?: Wiring };

/** Operators that `work` applies belong to `scope`. Nothing of it lasts into the pipeline's later callbacks. */
export function wire<T>(wiring: Wiring, work: () => T): T {
  const outer = slot[WIRING];
  slot[WIRING] = wiring;
  try {
    return work();
  } finally {
    slot[WIRING] = outer;
  }
}

export function currentScope(): Scope | undefined {
  return slot[WIRING]?.scope;
}

/** A subscriber, with the link to the next that RxJS's operators keep. No other file reads that. */
interface Link {
  readonly destination?: Link;
  [SCOPE]?: Scope;
}

/**
 * Finds the host and the consumer of whatever `subscriber` subscribes to, which was applied in `applied`. One that was
 * applied in no host, as a stage under `groupBy` is, belongs to the host that it feeds.
 */
export function locate(subscriber: object, applied: Scope | undefined): { scope: Scope; consumer: Consumer } {
  let end = subscriber as Link;
  while (!end[SCOPE] && end.destination) end = end.destination;
  const { scope: wiring, input } = slot[WIRING] ?? {};
  const isOurs = 'isOurs' in end;
  const scope = end[SCOPE] ?? (wiring && wiring !== applied ? { ...wiring, isShared: true } : applied);
  // A stage that subscribes later, and feeds the same `share()`, finds its host by this.
  if (!isOurs && scope && !scope.isShared) end[SCOPE] = scope;
  const next = 'node' in end ? (end as object as OperatorInput) : undefined;
  return { scope: scope ?? {}, consumer: isOurs ? { input: next, fork: undefined } : { input, fork: end } };
}

/** The inputs of our operators on the way from `consumer` on, nearest first, and the first fork on it. */
export function pathFrom(consumer: Consumer, acrossForks = true): { inputs: OperatorInput[]; fork?: object } {
  const inputs: OperatorInput[] = [];
  let { input, fork } = consumer;
  for (; input && (acrossForks || !fork); input = input.node.consumer.input) {
    inputs.push(input);
    fork ??= input.node.consumer.fork;
  }
  return { inputs, fork };
}
