import { throwError, type Observable, type Subscriber } from 'rxjs';
import { ambientSlot, withAmbient } from '../../src/model/ambient';
import { isPromiseLike } from '../../src/model/checks';
import { warnOnce } from '../../src/model/warn';
import { changeLogOf } from '../../src/state/change-log';
import { CheckpointError } from '../../src/state/checkpoint-error';
import type { PositionOf } from '../../src/state/cursor';
import { loadCheckpoint } from '../../src/state/load';
import type { Difference, MismatchPolicy, RestoreReport } from '../../src/state/matching';
import type { SavedCheckpoint, SectionState } from '../../src/state/saved';
import { StageState } from '../../src/state/stage-state';
import type { SourcePosition } from '../../src/state/store';
import { afterSaves, holdLoads } from '../../src/state/turns';
import { Listener } from './listener';
import { Members } from './members';
import { Outbox } from './outbox';
import { Saver, type SaveSettings } from './saver';
import { SectionInput, type InputOwner } from './section-input';
import { Steps } from './steps';
import { isDownstreamOfInput } from './strays';
import { surroundingsOf, type Gate, type Member, type Surroundings } from './surroundings';

export interface SectionSettings extends SaveSettings {
  readonly onEnd: 'finish' | 'pause';
  readonly onMismatch: MismatchPolicy;
  readonly saveOnUnsubscribe?: boolean;
  readonly onRestore?: (report: RestoreReport) => void;
  /** The state of whoever runs the section. It is taken with each snapshot. */
  ownState?(): Pick<SectionState, 'positions' | 'extra'>;
  /** What of that state does not fit. It counts as a mismatch. */
  ownDifference?(saved: SavedCheckpoint): Difference | undefined;
  /** Called after the restore, and before any step. Steps wait for a promise that it returns. */
  onLoaded?(saved: SavedCheckpoint | undefined, discarded: boolean): void | PromiseLike<void>;
  /** An element came to a stage, or to the output, from outside any step. If this throws, the section fails. */
  onStray?(stray: { fromInput: boolean; atOutput: boolean; whileSubscribing: boolean }): void;
}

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
  private readonly inputs: SectionInput[] = [];
  private readonly pipeline: Listener<R>;
  private readonly outbox: Outbox<R>;
  private readonly saver: Saver;
  private phase: 'subscribing' | 'running' | 'ending' | 'leaving' | 'stopped' = 'subscribing';
  private isLoading = false;
  private hasLoaded = false;
  private isFinished = false;
  /** Requests for a save that still wait among the steps. */
  private requests = 0;
  private waitsForReader = false;
  /** The inputs' subscribers. An asynchronous operator lets go of its own before it has emitted all. */
  private fed: object[] = [];
  private readonly seenStrays = new Set<object>();
  private releaseLoads: (() => void) | undefined = undefined;
  private onClosed: (() => void) | undefined = undefined;
  private completes = false;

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
      complete: () => this.steps.submit(() => this.onPipelineEnd()),
    });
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
    this.inputs.push(input as SectionInput);
    return input;
  }

  /** Subscribes to the pipeline, which `build` makes from the inputs' observables, and loads the checkpoint. */
  start(build: () => Observable<R>): void {
    this.output.add(() => this.leave());
    try {
      this.pipeline.listenTo(build);
      this.fed = this.inputs.flatMap(({ inlet }) => inlet.subscribers);
      if (!this.fed.length && !this.pipeline.closed) throw new TypeError(SUBSCRIBES_LATER);
    } catch (error) {
      return this.fail(error);
    }
    if (this.phase !== 'subscribing') return;
    this.phase = 'running';
    this.load();
  }

  /** Saves the state as it is after the input so far, even if the output is unsubscribed from meanwhile. */
  requestSave(): void {
    if (this.phase !== 'running') return;
    this.requests++;
    this.steps.submit(() => {
      this.requests--;
      this.saver.wanted = 'asked';
    });
  }

  /** Takes no more input, waits for calls in flight, saves and completes. It fires no window. */
  pause(): void {
    this.steps.submit(() => this.beginEnding(true));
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
    if (this.seenStrays.has(port)) return;
    const whileSubscribing = this.phase === 'subscribing';
    const fromInput = isDownstreamOfInput(port, this.fed, this.pipeline);
    if (!whileSubscribing) this.seenStrays.add(port);
    try {
      this.settings.onStray?.({ fromInput, atOutput: port === this.pipeline, whileSubscribing });
    } catch (error) {
      this.fail(error);
    }
  }

  onAdmit(): void {
    if (this.isFinished) this.reopen();
    this.saver.schedule.noteChange();
  }

  onInputEnd(): boolean {
    if (this.settings.onEnd === 'finish') return true;
    if (this.inputs.every(({ hasEnded }) => hasEnded)) this.beginEnding(true);
    return false;
  }

  fail(error: unknown): void {
    const isHeard = !this.output.closed;
    if (isHeard) this.outbox.deliverAll();
    this.stop();
    if (isHeard) withAmbient(this.outer, () => this.output.error(error));
    // With no handler, RxJS reports it as it does any error that nobody listens for.
    else throwError(() => error).subscribe();
  }

  private load(): void {
    const { store } = this.settings;
    const resumeInput = this.outer.puller?.pauseInput();
    const begin = () => {
      this.isLoading = false;
      resumeInput?.();
      this.steps.release();
      this.wake();
    };
    const fail = (error: unknown) => {
      this.isLoading = false;
      if (this.phase !== 'stopped') this.fail(error);
      resumeInput?.();
      this.wake();
    };
    const attempt = () => {
      if (this.phase === 'stopped') return begin();
      // A section that is leaving saves after this load, so it must not wait for itself.
      if (this.phase === 'leaving') this.holdLoads();
      let outcome;
      this.isLoading = true;
      this.hasLoaded = true;
      try {
        const loaded = store && withAmbient(undefined, () => loadCheckpoint(store, 'load'));
        outcome = isPromiseLike<SavedCheckpoint | undefined>(loaded)
          ? loaded.then((saved) => this.restore(saved))
          : this.restore(loaded);
      } catch (error) {
        return fail(error);
      }
      if (isPromiseLike(outcome)) outcome.then(begin, fail);
      else begin();
    };
    if (store) afterSaves(store, attempt);
    else attempt();
  }

  private restore(loaded: SavedCheckpoint | undefined): void | PromiseLike<void> {
    if (this.phase === 'stopped') return;
    const difference = loaded && this.settings.ownDifference?.(loaded);
    const { discarded, ...report } = this.members.restore(loaded, this.settings.onMismatch, difference);
    const saved = discarded ? undefined : loaded;
    for (const { cursor, name } of this.inputs) {
      if (!cursor) continue;
      cursor.position = saved?.positions[name] as SourcePosition | undefined;
      cursor.leadingFlushes = saved?.leadingFlushes?.[name] ?? 0;
    }
    this.isFinished = !!saved?.finished;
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
    const cursors = this.inputs.filter(({ cursor }) => cursor?.position !== undefined);
    const byInput = <V>(pick: (input: SectionInput) => V) =>
      Object.fromEntries(cursors.map((input) => [input.name, pick(input)]));
    return {
      positions: byInput(({ cursor }) => cursor!.position),
      ...(cursors.some(({ cursor }) => cursor!.leadingFlushes) && {
        leadingFlushes: byInput(({ cursor }) => cursor!.leadingFlushes),
      }),
      ...(this.isFinished && { finished: true }),
      ...(this.outbox.size > 0 && { undelivered: this.outbox.save() }),
      ...this.settings.ownState?.(),
    };
  }

  private reopen(): void {
    this.isFinished = false;
    if (!this.inputs.some(({ cursor }) => cursor?.position !== undefined)) return;
    warnOnce(
      'A checkpointed run goes on after one that had finished, and had so closed its last windows early. ' +
        "They now come again with only the new elements. For a source that grows, set onEnd: 'pause'",
    );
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

  private onPipelineEnd(): void {
    // A pipeline that ended itself, as with `take`, stopped in the middle of a step.
    const inputEnded = this.inputs.every(({ hasEnded, inlet }) => hasEnded || !inlet.subscribers.length);
    const saves = inputEnded && this.inputs.some(({ hasEnded }) => hasEnded);
    this.isFinished = saves;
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
    const mayHaveChanged =
      saver.schedule.hasChanges || !this.outbox.isSettled || this.steps.hasInputWaiting();
    const mustSave =
      this.requests > 0 || saver.wanted === 'asked' || (this.settings.saveOnUnsubscribe && mayHaveChanged);
    this.outbox.close();
    if (!mustSave) return this.stop();
    this.phase = 'leaving';
    this.isTaking = false;
    saver.wanted = 'asked';
    this.outer.backpressure?.unfinished.add(this.closed);
    if (this.hasLoaded) this.holdLoads();
    this.wake();
  }

  private wake(): void {
    if (this.phase === 'stopped') this.closeIfDone();
    else this.steps.submit(() => {});
  }

  private betweenSteps(): number {
    const { saver } = this;
    if (saver.schedule.isOverdue()) saver.wanted ??= 'due';
    if (saver.wanted || this.phase !== 'running') this.settle();
    return saver.schedule.stride;
  }

  /** Saves if that is wanted and the state is whole, and ends the section if it is on its way there. */
  private settle(): void {
    const { saver, members, outbox } = this;
    const isLast = this.phase !== 'running';
    if (members.areSuspended || (isLast && !this.steps.areDone)) return;
    if (this.phase === 'ending' && members.areWorking) return;
    // A snapshot counts the results before it as delivered, so it must not be taken while a crash could still lose them.
    if (this.phase !== 'leaving' && !outbox.isSettled) return this.waitForReader();
    if (saver.maySave(isLast)) {
      // What a timer did after the last snapshot would be done again by the next run.
      if (isLast) this.pipeline.unsubscribe();
      saver.save();
    }
    if (!isLast || this.phase === 'stopped' || saver.wanted || saver.isWriting) return;
    this.completes = this.phase === 'ending';
    this.stop();
  }

  private waitForReader(): void {
    if (this.waitsForReader) return;
    this.waitsForReader = true;
    this.outer.backpressure!.whenIdle(Infinity, () => {
      this.waitsForReader = false;
      this.wake();
    });
  }

  private holdLoads(): void {
    const { store } = this.settings;
    this.releaseLoads ??= store && holdLoads(store);
  }

  private stop(): void {
    if (this.phase === 'stopped') return;
    this.phase = 'stopped';
    this.isTaking = false;
    this.saver.schedule.reset();
    this.outbox.close();
    this.pipeline.unsubscribe();
    this.steps.finish();
    if (!this.isLoading) this.outer.backpressure?.unfinished.add(this.closed);
    if (this.release) this.holdLoads();
    this.closeIfDone();
  }

  private get release(): (() => void | PromiseLike<void>) | undefined {
    const log = this.hasLoaded ? this.settings.store && changeLogOf(this.settings.store) : undefined;
    return log?.release?.bind(log);
  }

  private closeIfDone(): void {
    const { onClosed, release } = this;
    if (!onClosed || this.saver.isWriting || (this.isLoading && release)) return;
    this.onClosed = undefined;
    this.saver.schedule.reset();
    const done = () => {
      this.releaseLoads?.();
      this.outer.backpressure?.unfinished.delete(this.closed);
      onClosed();
      if (this.completes) withAmbient(this.outer, () => this.output.complete());
    };
    // A store that cannot be released has still saved.
    const releasing = release?.();
    if (isPromiseLike(releasing)) releasing.then(done, done);
    else done();
  }
}
