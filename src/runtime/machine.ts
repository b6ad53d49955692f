import type { LateElement } from '../model/window';

/** What a machine needs from whoever runs it. */
export interface Host<Out> {
  emit(output: Out): void;
  /** Emits a stamped element, without making its notification if the next machine can do without. */
  emitElement(value: unknown, timestamp: number): void;
  /** Hands a late element to the user's sink, if there is one. */
  late<Late extends LateElement<unknown, unknown>>(
    element: Late,
    sink: ((element: Late) => void) | undefined,
  ): void;
  /** Whether the output has no listener any more. */
  readonly closed: boolean;
  /** The clock. It never goes back, and stands still during a step unless a `fresh` reading is asked for. */
  now(fresh?: boolean): number;
  /** How long back-pressure has kept the input from being read, in all. */
  heldFor(): number;
  /** The least watermark that something downstream waits for. Listeners that cannot tell count as `unknown`. */
  demand(unknown: number): number;
}

/** A part of a machine whose state a checkpoint holds. `save` gives plain data, valid until the next step, and has each key in it checked. */
export interface Restorable<State = unknown> {
  save(checkKey: (key: unknown) => void): State;
  restore(state: State): void;
}

/** An operator's logic: a synchronous state machine, made for one subscription. */
export interface Machine<In> {
  /** Called once, before the input is subscribed to. */
  start?(): void;
  next(input: In): void;
  /** The same as `next` with a stamped element. */
  element?(value: unknown, timestamp: number): void;
  /** The input has completed. */
  end?(): void;
  /** The clock reading at which `tick` is due. It is asked for only after steps that have read the clock. */
  wakeAt?(): number;
  tick?(): void;
  /** Answers {@link Host.demand} for the machine before this one. Without it, the question is passed on. */
  demand?(unknown: number): number;
  /** Set on machines with state. A checkpoint is restored only into a machine of the same name. */
  readonly name?: string;
}
