import { throwError, type Observable, type Observer } from 'rxjs';
import { Checkpointer, type CheckpointerSettings } from '../../src/runner/checkpointer';
import { Lifecycle } from '../../src/runner/lifecycle';
import type { Restore } from '../../src/runner/store-lease';
import type { PositionOf } from '../../src/state/cursor';
import { refuseTwins } from '../../src/state/matching';
import { Listener } from '../bridge/listener';
import type { Scope } from '../bridge/scope';
import { ResultBuffer, tooManyUndelivered } from './result-buffer';
import { unsafePipeline } from './safety';
import { restoreContents, saveContents, type RestoreSettings } from './section-contents';
import { SectionGate, type GateOwner } from './section-gate';
import { SectionInput, type InputOwner } from './section-input';
import { SectionInputs } from './section-inputs';

export interface SectionSettings extends CheckpointerSettings, RestoreSettings {
  readonly saveOnUnsubscribe?: boolean;
}

const PHASES = {
  /** The pipeline is being subscribed to. */
  wiring: ['running', 'stopped'],
  running: ['draining', 'ending', 'leaving', 'stopped'],
  /** The input has ended, and calls are still in flight. */
  draining: ['ending', 'leaving', 'stopped'],
  /** The output completes after the last save. */
  ending: ['leaving', 'stopped'],
  /** The output was unsubscribed from, and it lives on for a last save. */
  leaving: ['stopped'],
  /** It does no more, and only waits for the store. */
  stopped: [],
} as const;

/** The life of one subscription to a checkpointed pipeline: when it is restored, when it saves, and how it ends. */
export class Section<R> implements GateOwner, InputOwner {
  readonly gate: SectionGate = new SectionGate(this);
  readonly members = this.gate.members;
  readonly inputs = new SectionInputs();
  readonly results: ResultBuffer<R>;
  isTaking = true;
  credit = 0;

  readonly #lifecycle = new Lifecycle<keyof typeof PHASES>(PHASES, 'wiring');
  readonly #pipeline: Listener<R>;
  readonly #checkpointer: Checkpointer;
  /** How many calls of `settle` wait among the steps. */
  #wakes = 0;
  /** How many promises of the operators' sinks a snapshot must wait for. */
  #awaited = 0;
  /** An input's error, which is kept from the pipeline until the state before it has been taken. */
  #heldError: (() => void) | undefined;
  #inputHasFailed = false;
  readonly #settings: SectionSettings;
  readonly #outer: Scope;
  readonly #output: Observer<R> & { readonly closed?: boolean };

  constructor(settings: SectionSettings, outer: Scope, output: Observer<R> & { readonly closed?: boolean }) {
    this.#settings = settings;
    this.#outer = outer;
    this.#output = output;
    if (outer.gate)
      throw new TypeError('checkpointed() cannot be inside another: the outer one saves it all');
    const wake = () => this.#wake();
    const fail = (error: unknown) => this.fail(error);
    this.gate.task.hold();
    this.results = new ResultBuffer(outer.backpressure, (result) => output.next(result), wake);
    this.#checkpointer = new Checkpointer(settings, {
      stages: () => this.members.stages,
      sectionState: () => saveContents(this, settings.host, this.#lifecycle.phase !== 'running'),
      commit: settings.host?.commit.bind(settings.host),
      wake,
      fail,
    });
    const waitFor = (promise: PromiseLike<unknown>) => this.#waitFor(promise);
    this.#pipeline = new Listener<R>(
      { ...outer, gate: this.gate, isShared: false, waitFor },
      { next: (result) => this.#onOutput(result), error: fail, complete: () => this.#onPipelineComplete() },
    );
  }

  get isSealed(): boolean {
    return !!this.#settings.host;
  }

  get isReplayed(): boolean {
    return this.isSealed || this.inputs.all.some(({ cursor }) => cursor);
  }

  /** Call it before `start`. */
  addInput<T>(name: string, positionOf?: PositionOf): SectionInput<T> {
    const input = new SectionInput<T>(this, name, positionOf);
    this.inputs.all.push(input as SectionInput);
    return input;
  }

  /** Subscribes to the pipeline, which `build` makes from the inputs' observables, and loads the checkpoint. */
  start(build: () => Observable<R>): void {
    try {
      this.#pipeline.listenTo(build);
      if (!this.#lifecycle.moveTo('running')) return;
      this.gate.guard(this.inputs.all, this.#pipeline);
      if (this.#settings.store) refuseTwins(this.members.stages);
      this.#settings.host?.onWired();
    } catch (error) {
      return this.fail(error);
    }
    this.#load();
  }

  /** Saves the state as it is after the input so far, even if the output is unsubscribed from meanwhile. */
  requestSave({ onlyIfChanged = false } = {}): void {
    if (!this.#maySaveAgain || (onlyIfChanged && !this.#mayHaveChanged)) return;
    this.#checkpointer.wanted = 'asked';
    this.#wake();
  }

  /** Saves and completes, with no window fired. Calls in flight are not waited for: they are in the checkpoint. */
  pause(): void {
    this.gate.task.submit(() => this.#beginEnding('ending', true));
  }

  /** Stops with no save, and leaves the output open. */
  abandon(): Promise<void> {
    this.#stop();
    return this.#checkpointer.closed;
  }

  /** The output has been unsubscribed from. */
  leave(): void {
    const checkpointer = this.#checkpointer;
    if (this.#isStopped) return;
    const mustSave = this.#owesSave();
    this.results.close();
    // Changes that wait behind another save are lost if that fails, and must then be saved anew.
    if (!(mustSave || checkpointer.hasChangesWaiting) || !this.#lifecycle.moveTo('leaving'))
      return this.#stop();
    this.isTaking = false;
    checkpointer.wanted = mustSave ? 'asked' : undefined;
    checkpointer.schedule.reset();
    checkpointer.lease.holdLaterLoads();
    this.#outer.backpressure?.outlive(checkpointer.closed);
    this.#wake();
  }

  noteChange(): void {
    if (!this.#isStopped) this.#checkpointer.schedule.noteChange();
  }

  onStep(): void {
    this.noteChange();
    if (this.#checkpointer.wanted || this.inputs.someHaveEnded) this.#wake();
  }

  /** A source that never pauses starves the alarm, so now and then an input looks at the clock. */
  onAdmit(isElement: boolean): void {
    const checkpointer = this.#checkpointer;
    if (isElement && this.inputs.isFinished) this.inputs.reopen();
    this.noteChange();
    if (checkpointer.schedule.isOverdue()) checkpointer.wanted ??= 'due';
    if (checkpointer.wanted) this.#wake();
    this.credit = isElement ? checkpointer.schedule.stride - 1 : 0;
  }

  onInputEnd(isFinal: boolean): void {
    if (!isFinal && this.inputs.allHaveEnded) this.#beginEnding('draining', true);
    else this.#wake();
  }

  onInputError(passOn: () => void): void {
    if (this.#lifecycle.phase !== 'running') return;
    this.#heldError = passOn;
    if (this.#mayHaveChanged) this.#checkpointer.wanted ??= 'due';
    this.#wake();
  }

  fail(error: unknown): void {
    const isHeard = !this.#output.closed;
    if (isHeard) this.results.deliverAll();
    // An error may end the process, so it waits for the save that it has caused.
    if (isHeard && this.#inputHasFailed && !this.#isStopped)
      return this.#stop(() => this.#output.error(error));
    this.#stop();
    if (isHeard) this.#output.error(error);
    // With no handler, RxJS reports it as it does any error that nobody listens for.
    else throwError(() => error).subscribe();
  }

  #load(): void {
    const checkpointer = this.#checkpointer;
    const resumeInput = this.#outer.backpressure?.pauseInput();
    const restore: Restore = (saved) => {
      if (this.#isStopped) return;
      if (saved?.undelivered) this.noteChange();
      return restoreContents(this, this.#settings, saved);
    };
    checkpointer.lease.load(restore, (failure) => {
      resumeInput?.();
      if (this.#isStopped) checkpointer.closeIfDone();
      else if (failure) this.fail(failure.error);
      else this.gate.task.release();
    });
  }

  #onOutput(result: R): void {
    this.gate.noteArrival(undefined, true);
    if (this.#isStopped) return;
    this.noteChange();
    this.results.put(result);
    if (this.results.isOverfull) this.fail(tooManyUndelivered());
  }

  #onPipelineComplete(): void {
    // Asked now, as an input's end may be among the steps that wait.
    const followsInput = this.inputs.someHaveEnded;
    this.gate.task.submit(() => {
      // One that ended itself, as with `take`, stopped in the middle of a step. But a job never goes on after that.
      const saves = this.isSealed || (followsInput && !this.inputs.areAwaited);
      this.inputs.isFinished = saves;
      if (!saves && this.#lifecycle.phase === 'leaving') this.#stop();
      this.#beginEnding('ending', saves);
    });
    this.#wake();
  }

  #beginEnding(phase: 'draining' | 'ending', saves: boolean): void {
    const checkpointer = this.#checkpointer;
    if (!this.#lifecycle.moveTo(phase)) return;
    this.isTaking = false;
    checkpointer.wanted = saves ? (checkpointer.wanted ?? 'due') : undefined;
    if (!saves) checkpointer.schedule.reset();
    this.#wake();
  }

  #owesSave(): boolean {
    if (!this.#maySaveAgain) return false;
    if (this.#checkpointer.wanted === 'asked') return true;
    // Results that a failed reader had buffered come again only from a replay that begins before them.
    if (this.#outer.backpressure?.hasFailed && this.results.hasDelivered && this.inputs.havePositions)
      return false;
    return !!this.#settings.saveOnUnsubscribe && this.#mayHaveChanged;
  }

  get #isStopped(): boolean {
    return this.#lifecycle.phase === 'stopped';
  }

  get #mayHaveChanged(): boolean {
    const hasInputWaiting = this.inputs.all.some(({ waiting }) => waiting);
    return this.#checkpointer.schedule.hasChanges || !this.results.isSettled || hasInputWaiting;
  }

  /** False once the last snapshot has been taken, or the pipeline has ended in a state that is not whole. */
  get #maySaveAgain(): boolean {
    const { phase } = this.#lifecycle;
    return (
      phase === 'running' || ((phase === 'draining' || phase === 'ending') && !!this.#checkpointer.wanted)
    );
  }

  #waitFor(promise: PromiseLike<unknown>): void {
    const resumeInput = this.#outer.backpressure?.pauseInput();
    const goOn = () => {
      this.#awaited--;
      resumeInput?.();
      this.#wake();
    };
    this.#awaited++;
    promise.then(goOn, (error) => (this.fail(error), goOn()));
  }

  /** Has `settle` called after every step that waits now. */
  #wake(): void {
    if (this.#isStopped) return;
    this.#wakes++;
    this.gate.task.submit(() => {
      if (--this.#wakes || this.#isStopped) return;
      this.#settle();
      if (this.#heldError && !this.#checkpointer.wanted) this.#passErrorOn(this.#heldError);
    });
  }

  #passErrorOn(passOn: () => void): void {
    this.#heldError = undefined;
    this.#inputHasFailed = true;
    if (this.#lifecycle.phase === 'running') passOn();
  }

  /** Saves if that is wanted and the state is whole, and ends the section if it is on its way there. */
  #settle(): void {
    const { members, results } = this;
    const checkpointer = this.#checkpointer;
    const lifecycle = this.#lifecycle;
    if (members.areSuspended || this.#awaited) return;
    if (lifecycle.phase === 'draining' && !members.areWorking) lifecycle.moveTo('ending');
    const { phase } = lifecycle;
    const isLast = phase === 'ending' || phase === 'leaving';
    // Our operators complete in the step in which their inputs do.
    if (phase === 'running' && this.isSealed && this.inputs.allHaveEnded && !members.areWorking)
      return this.fail(unsafePipeline.either());
    if (phase === 'draining' || !(isLast || checkpointer.wanted)) return;
    // A snapshot counts the results before it as delivered, so it must not be taken while a crash could still lose them.
    if (phase !== 'leaving' && !results.isSettled) return results.waitForReader();
    if (checkpointer.maySave(isLast)) this.#save(isLast);
    if (isLast && !checkpointer.wanted && !checkpointer.isWriting)
      this.#stop(phase === 'ending' ? () => this.#output.complete() : undefined);
  }

  #save(isLast: boolean): void {
    const refusal = isLast && this.#settings.store && this.gate.findHeldElements(this.#pipeline);
    if (refusal) return this.fail(refusal);
    // What a timer did after the last snapshot would be done again by the next run.
    if (isLast) this.#pipeline.unsubscribe();
    this.credit = 0;
    this.#checkpointer.save();
  }

  /** `endOutput` is called once the last save is done. */
  #stop(endOutput?: () => void): void {
    const checkpointer = this.#checkpointer;
    if (!this.#lifecycle.moveTo('stopped')) return;
    this.isTaking = false;
    this.results.close();
    this.#pipeline.unsubscribe();
    this.gate.lift();
    if (checkpointer.lease.phase !== 'loading') this.#outer.backpressure?.outlive(checkpointer.closed);
    checkpointer.close(endOutput);
  }
}
