import type { Observer } from 'rxjs';
import type { TimeSource } from '../../src/model/time-source';
import type { Observers } from '../../src/core/operator';
import { Backpressure } from '../../src/runner/backpressure';
import { Input, type Origin } from '../../src/runner/input';
import { Lifecycle } from '../../src/runner/lifecycle';
import { LoopTurns } from '../../src/runner/loop-turns';
import type { JobSink, SinkHistory } from '../../src/runner/sink';
import type { SinkMarks } from '../../src/runner/sink-marks';
import { Sinks } from '../../src/runner/sinks';
import type { Source } from '../../src/runner/source';
import type { Scope } from '../bridge/scope';
import { Lanes, type Lane } from './lanes';
import type { Addressed } from './outputs';

export interface RunnerSettings {
  readonly sources: Record<string, Source<unknown>>;
  readonly sinks: Record<string, JobSink<unknown> | undefined>;
  /** The sinks that each take one of the pipeline's outputs. Without it, all results go to the one that is named `sink`. */
  readonly outputs?: readonly string[];
  readonly scheduler: TimeSource;
  readonly observers?: Observers & Pick<Scope, 'eventTime'>;
  /** Whether an operator's input must not be called silent, because its elements may be held up before the sources. */
  withholds?(context: object, port: number): boolean;
  /** Whether a later run will go on from the end of the sources. */
  readonly growing?: boolean;
  /** Says in an error where its element came from. `isCurrent` is false if later ones have been read since. */
  explain?(error: unknown, origin: Origin, isCurrent: boolean): unknown;
  /** Takes a value that its source cannot parse. Without it, or if it throws, the run fails. */
  onUnreadable?(error: unknown, origin: Origin): void;
}

/** What a runner needs from its pipeline, beside the entrances. Only one that is checkpointed has the optional parts. */
export interface Pipeline {
  /** Ends it at once, with no save of its own. */
  close(): unknown;
  /** Saves, and then completes the output. */
  stop?(): void;
  noteChange?(): void;
  requestSave?(): void;
}

const PHASES = {
  /** The checkpoint is being loaded, and the sources and sinks opened. */
  starting: ['running', 'stopping', 'closing'],
  running: ['stopping', 'closing'],
  /** Nothing more is read. The sinks finish, and the last save is made. */
  stopping: ['closing'],
  /** The pipeline has ended, and all else is being released. */
  closing: ['closed'],
  closed: [],
} as const;

/**
 * The one read loop. It pushes a value into the pipeline only when the sinks have taken every result, and never from
 * within a step. So between any two steps, the sources' positions, the state and the sinks' marks belong together.
 */
export class Runner {
  /** Settles once the sinks have taken all results, the last save is done and everything has been released. */
  readonly done: Promise<void>;
  readonly lifecycle = new Lifecycle<keyof typeof PHASES>(PHASES, 'starting');
  readonly inputs: Input[];
  readonly sinks: Sinks;
  readonly backpressure: Backpressure;
  readonly loopTurns: LoopTurns;
  readonly scope: Scope;
  lanes = new Lanes([]);
  failure: { error: unknown } | undefined = undefined;
  /** Since when nothing could be read, because an operator has paused the input or all of it has ended. */
  pausedSince: number | undefined = undefined;

  private pipeline!: Pipeline;
  private opening: Promise<unknown> | undefined = undefined;
  private onClosing!: (closing: Promise<void>) => void;
  /** The input whose latest value is being pushed, and an earlier value that an operator is emitting for. */
  private pushing: Input | undefined = undefined;
  private earlier: Origin | undefined = undefined;
  private isFlowing = false;
  private isWoken = false;
  /** Whether nothing has happened that may keep the next value from following the last. */
  private isUndisturbed = false;

  constructor(private readonly settings: RunnerSettings) {
    const { scheduler } = settings;
    const now = () => scheduler.now();
    const flow = () => this.flow();
    const events = {
      answered: flow,
      moved: () => this.pipeline.noteChange?.(),
      failed: (input: Input, error: unknown) => this.lanes.fail(input, error),
    };
    this.done = new Promise((resolve) => (this.onClosing = resolve));
    this.inputs = Object.entries(settings.sources).map(
      ([name, source]) => new Input(name, source, scheduler, events),
    );
    this.sinks = new Sinks(settings.sinks, { now, caughtUp: flow, failed: (error) => this.fail(error) });
    this.loopTurns = new LoopTurns(scheduler, () => this.onTurn());
    this.backpressure = new Backpressure({
      now,
      waiting: () => this.sinks.waiting,
      wake: () => this.wake(),
      withholds: (context, port) => {
        // A source may be about to be let go, and another can then be read.
        this.wake();
        return settings.withholds?.(context, port) || this.lanes.withholds(context, port);
      },
    });
    this.backpressure.holdUntil(Infinity);
    this.scope = {
      ...settings.observers,
      backpressure: this.backpressure,
      origin: { get: () => this.origin, set: (origin) => (this.earlier = origin as Origin | undefined) },
      waitFor: (promise) => void promise.then(this.backpressure.pauseInput(), (error) => this.fail(error)),
    };
  }

  /** Takes what the pipeline emits. It stays open after an error, as a save that was under way may yet fail too. */
  readonly output: Observer<unknown> = {
    next: (output) => {
      const { sink, result } = this.address(output);
      this.write(sink, result);
    },
    error: (error) => this.fail(this.explain(error)),
    complete: () => this.close(),
  };

  get isOpen(): boolean {
    return this.lifecycle.phase !== 'closing' && this.lifecycle.phase !== 'closed';
  }

  /** Where the element under way is from. */
  get origin(): Origin | undefined {
    return this.earlier ?? this.pushing?.origin;
  }

  /** Call it before the pipeline is subscribed to. */
  attach(pipeline: Pipeline): void {
    this.pipeline = pipeline;
  }

  /** Takes each input's way into the pipeline. */
  connect(ways: readonly Omit<Lane, 'input'>[]): void {
    this.lanes = new Lanes(ways.map((way, index) => ({ ...way, input: this.inputs[index] })));
  }

  /** Opens the sources and the sinks, and begins to read. */
  async open(
    marks: SinkMarks = {},
    history: Omit<SinkHistory, 'mark'> = { discarded: false, wasStopped: false },
  ): Promise<void> {
    for (const input of this.inputs) input.open(!!this.settings.growing);
    const opening = this.sinks.open(marks, history);
    this.opening = opening.catch(() => {});
    await opening;
    this.lifecycle.moveTo('running');
    this.wake();
  }

  /** For what the pipeline has emitted. */
  address(output: unknown): Addressed {
    return this.settings.outputs ? (output as Addressed) : { sink: 'sink', result: output };
  }

  write(sink: string, result: unknown): void {
    const delivery = this.sinks.byName.get(sink)!;
    this.isUndisturbed = false;
    delivery.put(result);
    if (delivery.waiting) this.wake();
  }

  explain(error: unknown): unknown {
    const { origin, settings, earlier, pushing } = this;
    const isCurrent = !earlier || earlier.raw === pushing?.origin.raw;
    return origin && settings.explain ? settings.explain(error, origin, isCurrent) : error;
  }

  /** Reads no more, lets the sinks finish, and saves. */
  stop(): void {
    this.isUndisturbed = false;
    if (this.lifecycle.moveTo('stopping')) this.pipeline.stop!();
  }

  /** For a consumer that has gone: what it has not taken is dropped. */
  cancel(): void {
    this.close();
    this.sinks.halt();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.close();
  }

  /** Ends the run with no save of its own. */
  close(): void {
    this.isUndisturbed = false;
    if (this.lifecycle.moveTo('closing')) this.onClosing(this.release());
  }

  /** The run is not done until `work` is, and fails if that does. */
  outlive(work: Promise<void>): void {
    this.backpressure.outlive(work.catch((error) => this.fail(error)));
  }

  /** For what happens within a step, where no value may be pushed. */
  wake(): void {
    this.isUndisturbed = false;
    if (this.isFlowing || this.isWoken) return;
    this.isWoken = true;
    void Promise.resolve().then(() => {
      this.isWoken = false;
      this.flow();
    });
  }

  private flow(): void {
    const { backpressure } = this;
    if (this.isFlowing) return;
    this.isFlowing = true;
    backpressure.holdUntil(-Infinity);
    try {
      while (backpressure.isIdle && (backpressure.runWaiter() || this.read()));
    } catch (error) {
      this.fail(error);
    }
    this.isFlowing = false;
    backpressure.holdUntil(this.heldUntil());
  }

  private heldUntil(): number {
    const { backpressure, lifecycle, sinks } = this;
    if (lifecycle.phase !== 'running' || sinks.waiting || backpressure.isPaused || sinks.someAreFull)
      return Infinity;
    return this.inputs.reduce((until, { excusedUntil }) => Math.max(until, excusedUntil), -Infinity);
  }

  /** False if there is nothing to do but wait. */
  private read(): boolean {
    if (!this.mayRead()) return false;
    const lane = this.lanes.next();
    if (!lane) return false;
    const { input, entrance } = lane;
    if (input.isExhausted || !entrance.isHeard) {
      input.isFinal ||= input.isExhausted && !this.settings.growing;
      this.lanes.end(lane);
    } else if (input.hasValue) {
      this.pushRun(lane);
    } else if (input.waitingSince === undefined) {
      input.fetch();
    } else {
      if (!input.isQuiet && this.lanes.haveChoice) this.loopTurns.awaitTurn();
      return false;
    }
    return true;
  }

  private mayRead(): boolean {
    if (this.lifecycle.phase !== 'running') return false;
    const isPaused = this.backpressure.isPaused || this.lanes.areAllClosed;
    this.pausedSince = isPaused ? (this.pausedSince ?? this.settings.scheduler.now()) : undefined;
    if (this.sinks.someAreFull) this.pipeline.requestSave?.();
    return !isPaused && !this.sinks.someAreFull && !this.loopTurns.mustPause();
  }

  /** Most values cause no result, and with one source there is then nothing to decide anew. */
  private pushRun(lane: Lane): void {
    const { input, entrance } = lane;
    this.isUndisturbed = !this.lanes.haveChoice;
    do this.push(lane);
    while (this.isUndisturbed && input.hasValue && entrance.isHeard && !this.loopTurns.mustPause());
  }

  private push(lane: Lane): void {
    const { input } = lane;
    this.pushing = input;
    this.earlier = undefined;
    let value;
    try {
      value = input.take();
    } catch (error) {
      return this.setAside(error, input);
    }
    this.lanes.push(lane, value);
    this.pushing = undefined;
    this.earlier = undefined;
  }

  private setAside(error: unknown, input: Input): void {
    if (this.settings.onUnreadable) this.settings.onUnreadable(error, input.origin);
    else this.fail(this.explain(error));
    this.pushing = undefined;
    this.pipeline.noteChange?.();
  }

  private onTurn(): void {
    for (const input of this.inputs) input.isQuiet = input.waitingSince !== undefined;
    this.flow();
  }

  private async release(): Promise<void> {
    this.loopTurns.stop();
    const closed = this.pipeline.close();
    this.backpressure.close();
    const released = Promise.all(this.inputs.map((input) => input.close()));
    await Promise.all([closed, ...this.backpressure.unfinished, this.opening]);
    // A save that was under way may have left more to do.
    await Promise.all(this.backpressure.unfinished);
    await this.sinks.close().catch((error) => (this.failure ??= { error }));
    await released;
    this.lifecycle.moveTo('closed');
    if (this.failure) throw this.failure.error;
  }
}
