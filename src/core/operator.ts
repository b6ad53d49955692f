import type { Lineage, Revision } from '../model/lineage';
import type { Flush } from '../model/notifications';
import type { Bound } from '../model/provenance';
import type { LateElement, TimeKind } from '../model/window';
import type { Layout, State } from '../state/state';
import type { Clock } from './clock';
import type { Flow, Timers } from './timers';

/**
 * An operator's logic, made for one subscription. Its methods are synchronous and never overlap. `port` numbers its
 * inputs from 0. Processing tasks that are overdue run before any of them.
 */
export interface Operator {
  /** An operator with state has one. */
  readonly layout?: Layout;
  /** Called after a checkpoint has been restored, and before any input. */
  start?(): void;
  element(port: number, value: unknown, timestamp: number, lineage?: Lineage): void;
  /** A value that has no timestamp. */
  plain(port: number, value: unknown): void;
  /**
   * For a host with dead letters. It throws if the element's key would be refused, and changes nothing. An element that
   * would be passed on at once is given to `preview`. A plain value has no timestamp.
   */
  vet?(port: number, value: unknown, timestamp: number | undefined, preview: Preview): void;
  /** `settledThrough` comes after a stage that can still correct results at or before `time`, though none at or before that. */
  watermark(port: number, time: number, settledThrough?: number): void;
  /** A revision that comes with no element, as after a filter. Without it, each result is taken as an element. */
  revise?(port: number, revision: Revision): void;
  /** Set if it only passes lineage and revisions on. */
  readonly passesLineage?: boolean;
  /** Without it, a flush is passed on. */
  flush?(port: number, signal: Flush): void;
  /** An input has completed. The output does when all have. */
  end?(port: number): void;
  /** While this is true, as with calls in flight, the output does not complete. */
  isWorking?(): boolean;
  /** Called at each step that reads the clock, while `clockError` is not 0. */
  onClockError?(error: number): void;
  /** Set if no signal is passed on, so that nobody upstream wakes up to make a watermark for what follows. */
  readonly dropsSignals?: boolean;
  /** The next watermark that it needs, or `Infinity`, if that is not the time of its first event timer. */
  neededWatermark?(): number;
  /** For results that can still change: how far its own watermark stays behind the input's, and the next that it needs of those. */
  readonly intake?: { readonly lag: number; readonly neededWatermark: number };
  /** Whether it has been told how long to wait for elements. Without it, the answer is that of its input. */
  readonly bound?: Bound;
  /** Set if no element is lost for being late, as in a view. */
  readonly takesLateElements?: boolean;
  /** Set if it works its watermarks out from the timestamps, so that its status tells how far a source has come. */
  readonly makesWatermarks?: boolean;
  /** An `idleAfter` for the operators before it that make watermarks and have none. */
  readonly idleAfterUpstream?: number;
  /** After how long it lets a silent input go, if it has several. */
  readonly idleAfter?: number;
  status?(): OperatorStatus;
  /**
   * An input whose values are only looked up, such as a table of prices. A job reads what that has first, and says when
   * it has come to its end for this run.
   */
  readonly lookUp?: { readonly port: number; onPause(): void };
  /** False while an input has been let go for its silence, and so holds no watermark back. */
  waitsFor?(port: number): boolean;
}

export type Preview = (value: unknown, timestamp: number | undefined) => void;

/** What an operator can tell of its work. */
export interface OperatorStatus {
  watermark?: number;
  /** The latest timestamp that came. */
  latest?: number;
  /** The partition, or the input, whose watermark is the least. */
  heldBackBy?: { partition: unknown; behindBy: number } | { port: number };
  elements?: number;
  results?: number;
  late?: number;
  droppedUnshown?: number;
  maxLateness?: number;
  /** Set if nothing but a flush or the end can make it emit. */
  neverFires?: boolean;
  /** Calls that have not settled. */
  inFlight?: number;
}

export interface Output {
  element(value: unknown, timestamp: number, lineage?: Lineage): void;
  plain(value: unknown): void;
  watermark(time: number, settledThrough?: number): void;
  revise(revision: Revision): void;
  flush(signal: Flush): void;
  /** The operator that it speaks to, if that is one of ours. */
  readonly next: { readonly operator: Operator; readonly output: Output } | undefined;
  /** The least watermark that something downstream waits for. Listeners that cannot tell count as `unknown`. */
  nextNeededWatermark(unknown: number): number;
}

/** An element that `eventTime` refused. */
export interface InvalidTimestamp<T> {
  value: T;
  /** What `timestampOf` returned. */
  timestamp: unknown;
  reason: string;
}

/** What whoever runs a pipeline, such as the test kit or a Kafka job, wants to hear from all of its operators. */
export interface Observers {
  /** A sink for every late element. */
  onLate?(element: LateElement<unknown, unknown>): void;
  /** Hears of the late elements that are no error, and is no sink for them. */
  noteLate?(element: LateElement<unknown, unknown>): void;
  /** Takes the warnings of dropped elements, in place of the console. */
  warn?(message: string): void;
  /** Takes the elements that an `eventTime` without its own `onInvalid` cannot stamp. */
  onInvalid?(invalid: InvalidTimestamp<unknown>): void;
  /** For a host that names the input behind an error. An operator that emits later puts the origin back first. */
  readonly origin?: { get(): unknown; set(origin: unknown): void };
  /** Hears of each key under which an operator groups an element, for a host that has only a part of the stream. */
  onKey?(context: Context, key: unknown): void;
  /** A stage has been given a result of the stage before it that may change, or that changes another. */
  onRevision?(value: unknown, revision: Revision): void;
  /** A stage with no function has made this list of a window's elements, which have these timestamps. */
  onList?(list: unknown[], timestamps: number[]): void;
}

/** The reader of a pipeline that is pulled, as an operator sees it. */
export interface Puller {
  /** Whether no input is being read just now, because results wait or an operator has asked for a pause. */
  readonly holdsInput: boolean;
  /** For how long that has been so, in all. */
  heldFor(): number;
  /** Asks for no input until the returned function is called. */
  pauseInput(): () => void;
  /** Whether nothing comes to an operator's input only because the reader prefers others, which is no silence. */
  withholds(context: Context, port: number): boolean;
}

/** All that an operator is given. */
export interface Context extends Flow {
  readonly output: Output;
  /** Only in a checkpointed section, so that no other pipeline pays for it. */
  readonly state: State | undefined;
  readonly timers: Readonly<Record<TimeKind, Timers>>;
  readonly observers: Observers;
  /** Only where the input is pulled, as under `iterate`. */
  readonly puller: Puller | undefined;

  /** Steady time, in which processing tasks are set. It stands still during a step. */
  now(): number;
  /** How far steady time is ahead of the system's clock, since that was set back. Up to a second counts as 0. */
  readonly clockError: number;
  /** Takes steady time back to the system's clock. Processing tasks keep their times. */
  forgetClockError(): void;
  /** Runs the processing tasks that are overdue, and so brings their `runThrough` up to date. */
  catchUp(): void;
  /** A clock of the operator's own, whose alarm only ever rings by the scheduler. */
  newClock(onAlarm: () => void): Clock;

  /** The operators of ours that come after this one, nearest first, up to a `share()` or `values()` that it does not cross. */
  downstream(acrossShare?: boolean, acrossValues?: boolean): Operator[];
  /** The least watermark that this operator, or one downstream, waits for. */
  nextNeededWatermark(unknown: number): number;
  /** What the input that the present step came by says of its watermarks. */
  readonly inputBound: Bound;
  /** The same, unless this operator has been told how long to wait. */
  readonly bound: Bound;
  /** For an element that is left out because it is late. It throws if the program has not allowed for that. */
  late<Late extends LateElement<unknown, unknown>>(element: Late, sink?: (element: Late) => void): void;
  /** For elements that a window has thrown away before any result showed them. */
  unshown(count: number): void;
  /** For what a user's sink has returned. If that is a promise, a host neither reads nor saves until it has resolved. */
  waitFor(outcome: unknown): void;
  /** Runs `work` now or, if the operator is suspended, after all that is left to do. */
  whenReady(work: () => void): void;
  /** Runs `work` as a step of its own. It is for callbacks from outside, such as those of a promise. */
  step(work: () => void): void;
  /** Ends the stream with an error, as a throw in a step does. */
  fail(error: unknown): void;
  /** Calls `teardown` when the subscription ends. */
  add(teardown: () => void): void;
}
