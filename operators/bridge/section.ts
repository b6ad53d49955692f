import { throwError, type Observable, type Subscriber } from 'rxjs';
import { ambientSlot, withAmbient } from '../../src/model/ambient';
import { CheckpointError } from '../../src/state/checkpoint-error';
import type { PositionOf } from '../../src/state/cursor';
import { refuseTwins } from '../../src/state/matching';
import type { SavedCheckpoint, SectionState } from '../../src/state/saved';
import { StageState } from '../../src/state/stage-state';
import { holdsElements } from './job/wiring';
import { Listener } from './listener';
import { Members } from './members';
import { Outbox } from './outbox';
import { Saver } from './saver';
import { SectionInput, type InputOwner } from './section-input';
import { SectionInputs } from './section-inputs';
import type { SectionSettings } from './section-settings';
import { Steps } from './steps';
import { StoreLease } from './store-lease';
import { Strays, unsafePipeline } from './strays';
import { surroundingsOf, type Gate, type Member, type Surroundings } from './surroundings';

export type { SectionSettings };

const SUBSCRIBES_LATER =
  'A checkpoint cannot hold a stage that subscribes later, as in groupBy, mergeMap, retry or subscribeOn. ' +
  'Use keyedWindow in place of groupBy, and move the others outside checkpointed()';

/** The most outputs that a save at an unsubscribe may hold for the next run. */
const MAX_UNDELIVERED = 1_000_000;

/**
 * One subscription to a checkpointed pipeline. It restores the operators in it, runs all that they do as its own
 * steps, and saves between those.
 *
 * - `running`: it takes input.
 * - `ending`: the input or the pipeline has ended, and the output completes after the last save.
 * - `leaving`: the output was unsubscribed from, and it lives on for a save that was asked for.
 * - `stopped`: it does no more, and only waits for the store.
 */
export class Section<R> implements Gate, InputOwner {
  readonly steps = new Steps(
    () => this.betweenSteps(),
    (error) => this.fail(error),
  );
  readonly members = new Members();
  readonly outer: Surroundings;
  /** Settles once the section has stopped, its last save is done and the store has been released. */
  readonly closed: Promise<void>;
  isTaking = true;

  private readonly inner: Surroundings;
  private readonly inputs = new SectionInputs();
  private readonly lease: StoreLease;
  private readonly strays: Strays;
  private readonly pipeline: Listener<R>;
  private readonly outbox: Outbox<R>;
  private readonly saver: Saver;
  private phase: 'subscribing' | 'running' | 'ending' | 'leaving' | 'stopped' = 'subscribing';
  /** Requests for a save that still wait among the steps. */
  private requests = 0;
  private waitsForReader = false;
  private onClosed: (() => void) | undefined = undefined;
  /** Tells the output how the section has ended, once the last save is done. */
  private endOutput: (() => void) | undefined = undefined;
  /** An input's error, which is kept from the pipeline until the state before it has been taken. */
  private heldError: (() => void) | undefined = undefined;
  private inputHasFailed = false;

  constructor(
    private readonly settings: SectionSettings,
    private readonly output: Subscriber<R>,
  ) {
    this.outer = surroundingsOf(output) ?? (ambientSlot().current as Surroundings | undefined) ?? {};
    if (this.outer.gate)
      throw new TypeError('checkpointed() cannot be inside another: the outer one saves it all');
    this.inner = { ...this.outer, gate: this, isShared: false };
    this.steps.ambient = this.inner;
    this.closed = new Promise((resolve) => (this.onClosed = resolve));
    this.lease = new StoreLease(settings.store);
    const deliver = (result: R) => output.next(result);
    this.outbox = new Outbox(
      this.outer.backpressure,
      (result) => withAmbient(this.outer, deliver, result),
      () => this.wake(),
    );
    this.saver = new Saver(settings, {
      stages: () => this.members.stages,
      sectionState: () => this.sectionState(),
      wake: () => this.wake(),
      fail: (error) => this.fail(error),
    });
    this.pipeline = new Listener<R>(this.inner, {
      next: (result) => this.onOutput(result),
      error: (error) => this.fail(error),
      complete: () => this.onPipelineComplete(),
    });
    this.strays = new Strays(this.pipeline, settings.onStray);
  }

  get isOpen(): boolean {
    return this.steps.isOpen;
  }

  get origin(): unknown {
    return this.steps.origin;
  }

  /** Call it before `start`. */
  addInput<T>(name: string, positionOf?: PositionOf): SectionInput<T> {
    const input = new SectionInput<T>(this, name, positionOf);
    this.inputs.all.push(input as SectionInput);
    return input;
  }

  /** Subscribes to the pipeline, which `build` makes from the inputs' observables, and loads the checkpoint. */
  start(build: () => Observable<R>): void {
    this.output.add(() => this.leave());
    try {
      this.pipeline.listenTo(build);
      const { subscribers } = this.inputs;
      if (this.phase !== 'subscribing') return;
      if (!subscribers.length && !this.pipeline.closed) throw new TypeError(SUBSCRIBES_LATER);
      this.strays.onSubscribed(subscribers);
      if (this.settings.store) refuseTwins(this.members.stages);
    } catch (error) {
      return this.fail(error);
    }
    this.phase = 'running';
    this.load();
  }

  /** Saves the state as it is after the input so far, even if the output is unsubscribed from meanwhile. */
  requestSave({ onlyIfChanged = false } = {}): void {
    if (!this.maySaveAgain) return;
    this.requests++;
    this.steps.submit(() => {
      this.requests--;
      if (this.maySaveAgain && (!onlyIfChanged || this.mayHaveChanged)) this.saver.wanted = 'asked';
    });
  }

  /** Stops with no save, and leaves the output open for another section. */
  abandon(): void {
    this.stop();
  }

  newState(): StageState {
    return new StageState();
  }

  join(member: Member): boolean {
    if (this.phase !== 'subscribing' && (member.surroundings.isShared || this.phase === 'stopped'))
      return false;
    try {
      if (this.phase !== 'subscribing') throw new TypeError(SUBSCRIBES_LATER);
      this.members.add(member);
    } catch (error) {
      // Not thrown: a `retry` or `catchError` in the section would hide it.
      this.fail(error);
    }
    return true;
  }

  submit(step: () => void, origin?: unknown): void {
    // A member's first step only looks for what is due.
    const isFirst = this.phase === 'subscribing';
    this.steps.submit(() => {
      if (!isFirst) this.noteChange();
      step();
    }, origin);
  }

  noteStray(port: object): void {
    if (this.phase !== 'running' && this.phase !== 'subscribing') return;
    if (this.steps.isHeld) this.noteChange();
    try {
      this.strays.note(port);
    } catch (error) {
      this.fail(error);
    }
  }

  onAdmit(isElement: boolean): void {
    if (isElement && this.inputs.isFinished) this.inputs.reopen();
    this.saver.schedule.noteChange();
  }

  onInputEnd(): boolean {
    if (this.settings.onEnd === 'finish') return true;
    if (this.inputs.allHaveEnded) this.beginEnding(true);
    return false;
  }

  onInputError(passOn: () => void): void {
    if (this.phase !== 'running') return;
    this.heldError = passOn;
    if (this.mayHaveChanged) this.saver.wanted ??= 'due';
  }

  fail(error: unknown): void {
    const isHeard = !this.output.closed;
    if (isHeard) this.outbox.deliverAll();
    // An error may end the process, so it waits for the save that it has caused.
    if (isHeard && this.inputHasFailed && this.phase !== 'stopped')
      return this.stop(() => this.output.error(error));
    this.stop();
    if (isHeard) withAmbient(this.outer, () => this.output.error(error));
    // With no handler, RxJS reports it as it does any error that nobody listens for.
    else throwError(() => error).subscribe();
  }

  private load(): void {
    const resumeInput = this.outer.puller?.pauseInput();
    this.lease.load({
      isWanted: () => this.phase !== 'stopped',
      restore: (saved) => this.restore(saved),
      onDone: () => {
        resumeInput?.();
        this.steps.release();
        this.wake();
      },
      onFailure: (error) => {
        if (this.phase !== 'stopped') this.fail(error);
        resumeInput?.();
        this.wake();
      },
    });
  }

  private restore(loaded: SavedCheckpoint | undefined): void | PromiseLike<void> {
    if (this.phase === 'stopped') return;
    const difference = loaded && this.settings.ownDifference?.(loaded);
    const { discarded, ...report } = this.members.restore(loaded, this.settings.onMismatch, difference);
    const saved = discarded ? undefined : loaded;
    this.inputs.restore(saved);
    this.settings.onRestore?.(report);
    const opening = this.settings.onLoaded?.(loaded, discarded);
    const { undelivered } = saved ?? {};
    if (undelivered) {
      this.noteChange();
      this.outbox.restore(undelivered);
    }
    return opening;
  }

  private sectionState(): SectionState {
    return {
      ...this.inputs.save(),
      ...(this.outbox.size > 0 && { undelivered: this.outbox.save() }),
      ...this.settings.ownState?.(),
    };
  }

  private noteChange(): void {
    if (this.phase !== 'stopped') this.saver.schedule.noteChange();
  }

  private onOutput(result: R): void {
    if (!this.steps.isOpen) this.noteStray(this.pipeline);
    if (this.phase === 'stopped') return;
    this.noteChange();
    this.outbox.put(result);
    if (this.phase !== 'leaving' || this.outbox.size <= MAX_UNDELIVERED) return;
    const problem = `The last save would have to hold over ${MAX_UNDELIVERED} results that nobody has taken`;
    this.fail(new CheckpointError('tooLarge', `${problem}. The checkpoint before it was left as it is`));
  }

  private onPipelineComplete(): void {
    // Asked now, as an input's end may be among the steps that wait.
    const followsInput = this.inputs.someHaveEnded;
    this.steps.submit(() => this.onPipelineEnd(followsInput));
  }

  private onPipelineEnd(followsInput: boolean): void {
    // A pipeline that ended itself, as with `take`, stopped in the middle of a step.
    const saves = followsInput && !this.inputs.areAwaited;
    this.inputs.isFinished = saves;
    if (!saves && this.phase === 'leaving') this.stop();
    this.beginEnding(saves);
  }

  private beginEnding(saves: boolean): void {
    if (this.phase !== 'running') return;
    this.phase = 'ending';
    this.isTaking = false;
    this.saver.wanted = saves ? (this.saver.wanted ?? 'due') : undefined;
    if (!saves) this.saver.schedule.reset();
  }

  /** The output has been unsubscribed from. */
  private leave(): void {
    const { saver } = this;
    if (this.phase === 'stopped') return;
    const mustSave = this.owesSave();
    this.outbox.close();
    // Changes that wait behind another save are lost if that fails, and must then be saved anew.
    if (!mustSave && !saver.hasChangesWaiting) return this.stop();
    this.phase = 'leaving';
    this.isTaking = false;
    saver.wanted = mustSave ? 'asked' : undefined;
    saver.schedule.reset();
    this.outer.backpressure?.unfinished.add(this.closed);
    this.lease.holdLaterLoads();
    this.wake();
  }

  private owesSave(): boolean {
    const { saver } = this;
    if (!this.maySaveAgain) return false;
    if (this.requests > 0 || saver.wanted === 'asked') return true;
    // Results that a failed reader had buffered come again only from a replay that begins before them.
    if (this.outer.hasReaderFailed?.() && this.outbox.hasDelivered && this.inputs.havePositions) return false;
    return !!this.settings.saveOnUnsubscribe && this.mayHaveChanged;
  }

  private get mayHaveChanged(): boolean {
    return this.saver.schedule.hasChanges || !this.outbox.isSettled || this.steps.hasInputWaiting();
  }

  /** False once the last snapshot has been taken, or the pipeline has ended in a state that is not whole. */
  private get maySaveAgain(): boolean {
    return this.phase === 'running' || (this.phase === 'ending' && !!this.saver.wanted);
  }

  private wake(): void {
    if (this.phase === 'stopped') this.closeIfDone();
    else this.steps.submit(() => {});
  }

  private betweenSteps(): number {
    const { saver } = this;
    if (saver.schedule.isOverdue()) saver.wanted ??= 'due';
    if (saver.wanted || this.phase !== 'running') this.settle();
    if (this.heldError && !saver.wanted) this.passErrorOn(this.heldError);
    return saver.schedule.stride;
  }

  private passErrorOn(passOn: () => void): void {
    this.heldError = undefined;
    this.inputHasFailed = true;
    if (this.phase === 'running') this.steps.submit(passOn);
  }

  /** Saves if that is wanted and the state is whole, and ends the section if it is on its way there. */
  private settle(): void {
    const { saver, members, outbox } = this;
    const isLast = this.phase !== 'running';
    if (members.areSuspended || (isLast && !this.steps.areDone)) return;
    // The pipeline has ended, and a step that waits will tell whether its state is whole.
    if (!isLast && this.pipeline.closed) return;
    if (this.phase === 'ending' && members.areWorking) return;
    // A snapshot counts the results before it as delivered, so it must not be taken while a crash could still lose them.
    if (this.phase !== 'leaving' && !outbox.isSettled) return this.waitForReader();
    if (isLast && saver.wanted && this.wouldLoseElements()) return this.fail(unsafePipeline.either());
    // What a timer did after the last snapshot would be done again by the next run.
    if (isLast) this.pipeline.unsubscribe();
    if (saver.maySave(isLast)) saver.save();
    if (!isLast || this.phase === 'stopped' || saver.wanted || saver.isWriting) return;
    this.stop(this.phase === 'ending' ? () => this.output.complete() : undefined);
  }

  /** Whether a foreign operator holds elements that the last save would count as taken. It uses the pipeline up. */
  private wouldLoseElements(): boolean {
    if (this.pipeline.closed) return false;
    this.pipeline.observer = { next() {}, error() {}, complete() {} };
    const inlets = this.inputs.all.map(({ inlet }) => inlet);
    return holdsElements(inlets, this.members.all);
  }

  private waitForReader(): void {
    if (this.waitsForReader) return;
    this.waitsForReader = true;
    this.outer.backpressure!.whenIdle(Infinity, () => {
      this.waitsForReader = false;
      this.wake();
    });
  }

  private stop(endOutput?: () => void): void {
    if (this.phase === 'stopped') return;
    this.endOutput = endOutput;
    this.phase = 'stopped';
    this.isTaking = false;
    this.saver.schedule.reset();
    this.outbox.close();
    this.pipeline.unsubscribe();
    this.steps.finish();
    if (!this.lease.isLoading) this.outer.backpressure?.unfinished.add(this.closed);
    if (this.lease.isClaimed) this.lease.holdLaterLoads();
    this.closeIfDone();
  }

  private closeIfDone(): void {
    const { onClosed, lease } = this;
    if (!onClosed || this.saver.isWriting || (lease.isLoading && lease.isClaimed)) return;
    this.onClosed = undefined;
    this.saver.schedule.reset();
    lease.release(() => {
      this.outer.backpressure?.unfinished.delete(this.closed);
      onClosed();
      if (this.endOutput) withAmbient(this.outer, this.endOutput);
    });
  }
}
