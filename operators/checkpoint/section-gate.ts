import { Task, type Step } from '../../src/core/task';
import { StageState } from '../../src/state/stage-state';
import type { Inlet } from '../bridge/inlet';
import type { Listener } from '../bridge/listener';
import type { Gate, Member, OperatorInput } from '../bridge/scope';
import { Members } from './members';
import { Route } from './route';
import { holdsElements, mayBeFed, mayHoldElement, unsafePipeline } from './safety';

export interface GateOwner {
  /** Whether each input is read again after a restart, so that one from outside cannot be allowed beside it. */
  readonly isReplayed: boolean;
  /** Whether its inputs are all that the pipeline has, as a job's sources are. */
  readonly isSealed: boolean;
  /** A step has run that was no input's. */
  onStep(): void;
  fail(error: unknown): void;
}

/** One of a section's sources, as its gate sees it. */
export interface GatedInput {
  readonly name: string;
  readonly inlet: Inlet<unknown>;
  route: Route;
}

/** Lets a section's operators in, runs all that they do as steps of one task, and refuses what goes round that. */
export class SectionGate implements Gate {
  readonly task = new Task();
  readonly members = new Members();
  /** The route of the input whose step is under way. */
  route: Route | undefined = undefined;
  #phase: 'wiring' | 'guarding' | 'lifted' = 'wiring';
  #inputs: readonly GatedInput[] = [];
  /** Where elements have come from outside any step, while the pipeline was subscribed to or completed. */
  readonly #strays = new Set<OperatorInput | undefined>();
  readonly #owner: GateOwner;

  constructor(owner: GateOwner) {
    this.#owner = owner;
  }

  get isOpen(): boolean {
    return this.task.isStepping && !this.task.isHeld;
  }

  newState(): StageState {
    return new StageState();
  }

  join(member: Member): boolean {
    const phase = this.#phase;
    if (phase === 'lifted' || (phase === 'guarding' && member.scope.isShared)) return false;
    this.#attempt(() => {
      if (phase === 'guarding') throw unsafePipeline.subscribesLater();
      this.members.add(member);
    });
    return true;
  }

  submit(step: Step): void {
    // A member's first step only looks for what is due.
    const isChange = this.#phase !== 'wiring' || this.#strays.size > 0;
    this.task.submit(() => {
      this.route = undefined;
      step();
      if (isChange) this.#owner.onStep();
    });
  }

  /** With no `stop`, it has come to the output. */
  noteArrival(stop: OperatorInput | undefined, isElement: boolean): void {
    if (this.isOpen) return stop && this.route?.note(stop);
    if (!isElement) return;
    if (this.#phase === 'guarding') this.#attempt(() => this.#checkStray(stop));
    else this.#strays.add(stop);
  }

  /** The pipeline has been subscribed to, and from now on must stay as it is. */
  guard(inputs: readonly GatedInput[], end: { readonly closed: boolean }): void {
    const { isSealed, isReplayed } = this.#owner;
    const unread = end.closed ? undefined : inputs.find(({ inlet }) => !inlet.isHeard);
    if (unread) throw isSealed ? unsafePipeline.unreadSource(unread.name) : unsafePipeline.subscribesLater();
    for (const input of inputs) input.route = new Route(input.inlet.consumers);
    this.#inputs = inputs;
    this.#phase = 'guarding';

    const early = [...this.#strays];
    const stops = isSealed ? this.members.all.flatMap((member) => member.inputs) : early;
    const hasForeign = stops.some((stop) => stop && !mayBeFed(stop, inputs));
    if ((isReplayed && hasForeign) || (isSealed && early.length)) throw unsafePipeline.foreignInput();
  }

  /**
   * The error, if an operator of RxJS holds elements that a last save would count as taken. Such an operator puts off its
   * completion, or emits them when it completes. This uses the pipeline up.
   */
  findHeldElements<R>(end: Listener<R>): Error | undefined {
    const inputs = this.#inputs;
    const owner = this.#owner;
    if (end.closed) return undefined;
    const mustEnd = (stop: OperatorInput) =>
      owner.isReplayed || inputs.some(({ route }) => route.stops.includes(stop));
    const next = (output: R) => this.noteArrival(undefined, mayHoldElement(output));
    end.observer = { next, error() {}, complete() {} };
    this.#phase = 'lifted';
    this.#strays.clear();
    this.task.hold();
    for (const { inlet } of inputs) inlet.complete();
    const putsOff = holdsElements(this.members.all, mustEnd) || !end.closed;
    // A live source does not give them again, so there a refusal would only lose the rest too.
    const hasEmitted = this.#strays.size > 0 && owner.isReplayed;
    this.task.release();
    return putsOff ? unsafePipeline.either() : hasEmitted ? unsafePipeline.buffers() : undefined;
  }

  /** The section has stopped. What still waits belongs to operators that have closed or that are shared, so it may run. */
  lift(): void {
    this.#phase = 'lifted';
    if (this.task.isHeld) this.task.release();
  }

  /** A stream from outside may be joined with a live source. Beside one that is replayed, it would have no position. */
  #checkStray(stop: OperatorInput | undefined): void {
    if (!stop || mayBeFed(stop, this.#inputs)) throw unsafePipeline.either();
    if (this.#owner.isReplayed) throw unsafePipeline.foreignInput();
  }

  /** An error is not thrown into the pipeline, where a `retry` or `catchError` would hide it. */
  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#owner.fail(error);
    }
  }
}
