import { isObservable, tap, type Observable } from 'rxjs';
import { check } from '../../../src/model/checks';
import { Backpressure } from '../../../src/core/backpressure';
import type { Puller } from '../../../src/core/operator';
import type { SavedCheckpoint } from '../../../src/state/saved';
import type { Driver } from '../driver';
import { onAbort } from '../pump';
import { Section, type SectionSettings } from '../section';
import { refuseStray, unsafePipeline } from '../strays';
import type { Surroundings } from '../surroundings';
import type { Delivery } from './delivery';
import { diagnose } from './diagnosis';
import { unreadSource } from './errors';
import { Input } from './input';
import { Lanes, type Lane } from './lanes';
import { Origins } from './origins';
import { JobOutput } from './output';
import { Pacer } from './pacer';
import { Route } from './route';
import { differenceInSources, savedJobIn, stateToSave } from './saved-job';
import type { JobSettings } from './settings';
import { Sinks } from './sinks';
import { stagesOf } from './stages';
import type { JobStatus, SaveStatus } from './status';
import { hasForeignInput, holdsElements } from './wiring';

/**
 * One run of a job. It is the pulling reader of a section: it pushes a value in only when the sinks have taken every
 * result, and never from within a step. So between any two steps, the sources' positions, the state and the sinks'
 * marks belong together, and that is when the section takes its snapshots.
 */
export class JobRun {
  readonly done: Promise<void>;

  private readonly inputs: Input[];
  private readonly sinks: Sinks;
  private readonly backpressure: Backpressure;
  private readonly section: Section<unknown>;
  private readonly lanes: Lanes;
  private readonly pacer: Pacer;
  private readonly origins = new Origins();
  private state: JobStatus['state'] = 'starting';
  /** Settles once the sources and sinks are no longer being opened. */
  private opening: Promise<unknown> = Promise.resolve();
  private isOpen = false;
  private awaitsFirstSave = false;
  private hasFinished = false;
  /** Set once the section has been told to end. */
  private isClosing = false;
  private failure: { error: unknown } | undefined = undefined;
  private sourceFailure: { error: unknown } | undefined = undefined;
  private isFlowing = false;
  private isWoken = false;
  private onSinksIdle: (() => void) | undefined = undefined;

  private savingSince: number | undefined = undefined;
  private lastSave: SaveStatus | undefined = undefined;
  private pausedSince: number | undefined = undefined;

  constructor(private readonly settings: JobSettings) {
    const now = () => this.now();
    const failed = (error: unknown) => this.fail(error);
    const inputEvents = {
      now,
      failed: (error: unknown) => this.onSourceError(error),
      answered: () => this.flow(),
    };
    const feedOptions = { growing: settings.onEnd === 'pause' };
    this.inputs = Object.entries(settings.sources).map(
      ([name, source]) => new Input(name, source, feedOptions, inputEvents),
    );
    this.sinks = new Sinks(settings, { now, failed, caughtUp: () => this.onCaughtUp() });
    this.pacer = new Pacer(settings.scheduler, () => this.onTurn());
    this.backpressure = new Backpressure(now, () => this.wake());
    this.backpressure.setWanted(true);

    const output = new JobOutput(
      this.surroundings(),
      (result) => this.deliver(this.sinks.results, result),
      (error) => this.fail(this.origins.addTo(error)),
    );
    this.section = new Section(this.sectionSettings(), output);
    this.lanes = this.connect();
    const stopListening = onAbort(settings.signal, () => this.stop());
    this.done = this.section.closed.then(() => this.close()).finally(stopListening);
  }

  stop(): void {
    if (this.state !== 'starting' && this.state !== 'running') return;
    this.state = 'stopping';
    this.wake();
  }

  status(): JobStatus {
    const { state, lastSave, sinks, savingSince, pausedSince } = this;
    const now = this.now();
    const waits = [
      ...sinks.waits(now),
      { what: 'a save', for: now - (savingSince ?? now) },
      { what: 'the calls of mapValuesAsync', for: now - (pausedSince ?? now) },
    ];
    return { state, ...diagnose(this.lanes, stagesOf(this.section.members.all), { now, waits }), lastSave };
  }

  private now(): number {
    return this.settings.scheduler.now();
  }

  private surroundings(): Surroundings {
    const { backpressure, sinks } = this;
    const puller: Puller = {
      get holdsInput() {
        return backpressure.holdsInput;
      },
      heldFor: () => backpressure.heldFor(),
      pauseInput: () => backpressure.pauseInput(),
      withholds: (context, port) => {
        // A source may be about to be let go, and another can then be read.
        this.wake();
        return this.lanes.withholds((context as Driver).operator, port);
      },
    };
    return {
      backpressure,
      puller,
      onLate: sinks.late && ((element) => this.deliver(sinks.late!, element)),
      origin: this.origins,
    };
  }

  private sectionSettings(): SectionSettings {
    const { store, scheduler, every, onMismatch, onRestore } = this.settings;
    return {
      store,
      scheduler,
      every,
      onMismatch,
      onRestore,
      // For a pause, the inputs are not completed.
      onEnd: 'finish',
      ownDifference: (saved) => differenceInSources(saved, this.inputs),
      ownState: () => {
        this.savingSince ??= this.now();
        return stateToSave(this.inputs, this.sinks.marks(), this.isClosing);
      },
      onLoaded: (saved, discarded) => {
        const opening = this.open(saved, discarded);
        this.opening = opening.catch(() => {});
        return opening;
      },
      beforeWrite: () => this.beforeWrite(),
      onSaved: () => this.onSaved(),
      onStray: (stray) => this.isClosing || refuseStray(stray),
    };
  }

  /** Builds the pipeline on the section's inputs, and starts to load. */
  private connect(): Lanes {
    const { section, inputs } = this;
    const entries = inputs.map(({ name }) => section.addInput(name));
    const observables = Object.fromEntries(entries.map(({ name, inlet }) => [name, inlet.observable]));
    section.start(() => this.build(observables));
    return new Lanes(
      inputs.map((input, i) => ({
        input,
        entry: entries[i],
        route: new Route(entries[i], section.members.all),
      })),
    );
  }

  private build(sources: Record<string, Observable<unknown>>): Observable<unknown> {
    const results = this.settings.pipeline(sources);
    check(isObservable(results), 'The result of pipeline', 'an observable', typeof results);
    return results.pipe(tap({ complete: () => this.onPipelineEnd() }));
  }

  private checkWiring(): void {
    const { all } = this.lanes;
    const unread = all.find(({ entry }) => !entry.inlet.subscribers.length);
    if (unread) throw unreadSource(unread.input.name);
    const inlets = all.map(({ entry }) => entry.inlet);
    if (hasForeignInput(inlets, this.section.members.all)) throw unsafePipeline.foreignInput();
  }

  private async open(saved: SavedCheckpoint | undefined, discarded: boolean): Promise<void> {
    const { sources, sinks: marks, wasStopped } = savedJobIn(saved);
    for (const input of discarded ? [] : this.inputs) {
      if (sources.has(input.name)) input.restore(sources.get(input.name)!);
    }
    // With a synchronous store, the constructor has not returned yet.
    await undefined;
    if (!this.hasFinished) this.checkWiring();
    for (const input of this.inputs) if (input.isFinal) await input.checkStillEnded();
    if (saved?.finished && !discarded) {
      this.hasFinished = true;
      return this.abandon();
    }
    if (this.isClosing) return;
    const mustSave = await this.sinks.open(marks, { discarded, wasStopped });
    this.awaitsFirstSave = mustSave && !!this.settings.store;
    if (this.awaitsFirstSave) this.section.requestSave();
    if (this.state === 'starting') this.state = 'running';
    this.isOpen = true;
  }

  /** For what happens within a step, where no value may be pushed. */
  private wake(): void {
    if (this.isFlowing || this.isWoken) return;
    this.isWoken = true;
    void Promise.resolve().then(() => {
      this.isWoken = false;
      this.flow();
    });
  }

  private flow(): void {
    if (this.isFlowing || !this.isOpen || this.section.steps.isHeld) return;
    this.isFlowing = true;
    try {
      while (!this.isClosing && this.step());
    } catch (error) {
      this.fail(error);
    }
    this.isFlowing = false;
  }

  /** False if there is nothing to do but wait. */
  private step(): boolean {
    const { backpressure, lanes } = this;
    const mayRead = this.state === 'running' && !this.awaitsFirstSave && !this.hasFinished;
    if (!mayRead || !backpressure.wantsInput) return this.catchUp();
    if (this.pacer.mustPause()) return false;
    if (lanes.areAllClosed) return this.onSourcesEnd();
    this.pausedSince = undefined;
    const lane = lanes.next();
    return !!lane && this.read(lane);
  }

  /** Does what comes before reading. */
  private catchUp(): boolean {
    if (!this.backpressure.isIdle) return false;
    if (this.backpressure.runWaiter()) return true;
    if (this.awaitsFirstSave || this.hasFinished) return false;
    if (this.state === 'stopping') this.saveAndLeave();
    else this.pausedSince ??= this.now();
    return false;
  }

  private read(lane: Lane): boolean {
    const { input, entry } = lane;
    if (input.isExhausted || !entry.inlet.subscribers.length) {
      this.endLane(lane);
    } else if (input.hasValue) {
      this.origins.follow(input);
      this.lanes.push(lane);
      this.origins.follow(undefined);
    } else if (input.waitingSince === undefined) {
      input.fetch();
    } else {
      if (!input.isQuiet && this.lanes.haveChoice) this.pacer.awaitTurn();
      return false;
    }
    return true;
  }

  private endLane(lane: Lane): void {
    const { input, entry } = lane;
    this.lanes.close(lane);
    input.isFinal ||= input.isExhausted && this.settings.onEnd === 'finish';
    if (input.isFinal) entry.complete();
  }

  private onSourcesEnd(): false {
    if (this.section.members.areWorking) {
      // No operator says when its last call is done.
      this.pausedSince ??= this.now();
      this.pacer.awaitTurn();
    } else if (this.settings.onEnd === 'pause') {
      this.saveAndLeave();
    } else {
      // Our operators complete in the step in which their inputs do.
      this.fail(unsafePipeline.either());
    }
    return false;
  }

  /** The state is whole, so the job saves as at a stop, and fails after that. */
  private onSourceError(error: unknown): void {
    this.sourceFailure ??= { error };
    this.stop();
  }

  private onPipelineEnd(): void {
    if (this.isClosing) return;
    this.hasFinished = true;
    // A pipeline that ends itself, as with `take`, has finished too, and the section is to save that.
    for (const { entry } of this.lanes?.all ?? []) entry.hasEnded = true;
  }

  /** Calls in flight are not waited for: they are in the checkpoint. */
  private saveAndLeave(): void {
    const { section } = this;
    this.isClosing = true;
    section.requestSave();
    section.steps.isHeld = true;
    const inlets = this.lanes.all.map(({ entry }) => entry.inlet);
    const { failure } = this;
    const isUnsafe = this.settings.store && holdsElements(inlets, section.members.all);
    // An operator such as `first` fails on being completed so, which is no fault of the job.
    this.failure = failure;
    if (isUnsafe) this.fail(unsafePipeline.either());
    this.abandon();
  }

  private onTurn(): void {
    for (const input of this.inputs) input.isQuiet = input.waitingSince !== undefined;
    this.flow();
  }

  private deliver(delivery: Delivery<unknown>, result: unknown): void {
    if (this.isClosing) return;
    delivery.put(result);
    if (delivery.waiting) this.countWaiting();
  }

  private countWaiting(): void {
    this.backpressure.buffered = this.sinks.waiting;
    this.backpressure.setWanted(!this.backpressure.buffered);
  }

  private onCaughtUp(): void {
    this.countWaiting();
    if (!this.sinks.waiting) this.onSinksIdle?.();
    this.flow();
  }

  private async beforeWrite(): Promise<void> {
    await this.sinks.sync();
    if (this.failure) throw this.failure.error;
  }

  private onSaved(): void {
    const at = this.now();
    this.lastSave = { at, took: at - (this.savingSince ?? at) };
    this.savingSince = undefined;
    this.awaitsFirstSave = false;
    this.wake();
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.abandon();
  }

  private abandon(): void {
    this.isClosing = true;
    this.section.abandon();
  }

  /** The section has ended, and its last save is done. */
  private async close(): Promise<void> {
    this.isClosing = true;
    this.pacer.stop();
    this.backpressure.close();
    const released = Promise.all(this.inputs.map((input) => input.close()));
    await this.opening;
    if (this.sinks.waiting) await new Promise<void>((resolve) => (this.onSinksIdle = resolve));
    await this.sinks.close().catch((error) => (this.failure ??= { error }));
    await released;
    this.savingSince = undefined;
    this.pausedSince = undefined;
    this.state = this.hasFinished ? 'finished' : 'stopped';
    const failure = this.sourceFailure ?? this.failure;
    if (!failure) return;
    this.state = 'failed';
    throw failure.error;
  }
}
