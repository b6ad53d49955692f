import { Task, type Step } from '../../src/core/task';
import { StageState } from '../../src/state/stage-state';
import type { Gate, Member, OperatorInput } from '../bridge/scope';
import { Members } from './members';
import type { Route } from './route';
import { mayBeFed, unsafePipeline } from './safety';

export interface GateOwner {
  /** Whether each input is read again after a restart, so that one from outside cannot be allowed beside it. */
  readonly isReplayed: boolean;
  /** Whether its inputs are all that the pipeline has, as a job's sources are. */
  readonly isSealed: boolean;
  /** A step has run that was no input's. */
  onStep(): void;
  fail(error: unknown): void;
}

/** Lets a section's operators in, runs all that they do as steps of one task, and refuses what goes round that. */
export class SectionGate implements Gate {
  readonly task = new Task();
  readonly members = new Members();
  /** The route of the input whose step is under way. */
  route: Route | undefined = undefined;
  private phase: 'wiring' | 'guarding' | 'lifted' = 'wiring';
  private routes: readonly Route[] = [];
  /** Where elements have come from outside any step while the pipeline was subscribed to. */
  private readonly early = new Set<OperatorInput | undefined>();

  constructor(private readonly owner: GateOwner) {}

  get isOpen(): boolean {
    return this.task.isStepping && !this.task.isHeld;
  }

  newState(): StageState {
    return new StageState();
  }

  join(member: Member): boolean {
    const { phase } = this;
    if (phase === 'lifted' || (phase === 'guarding' && member.scope.isShared)) return false;
    this.attempt(() => {
      if (phase === 'guarding') throw unsafePipeline.subscribesLater();
      this.members.add(member);
    });
    return true;
  }

  submit(step: Step): void {
    // A member's first step only looks for what is due.
    const isChange = this.phase !== 'wiring' || this.early.size > 0;
    this.task.submit(() => {
      this.route = undefined;
      step();
      if (isChange) this.owner.onStep();
    });
  }

  /** With no `stop`, it has come to the output. */
  noteArrival(stop: OperatorInput | undefined, isElement: boolean): void {
    if (this.isOpen) return stop && this.route?.note(stop);
    if (!isElement || this.phase === 'lifted') return;
    if (this.phase === 'wiring') this.early.add(stop);
    else this.attempt(() => this.checkStray(stop));
  }

  /** The pipeline has been subscribed to, and from now on must stay as it is. */
  guard(routes: readonly Route[]): void {
    const { isSealed, isReplayed } = this.owner;
    const isForeign = (stop: OperatorInput | undefined) => !!stop && !mayBeFed(stop, routes);
    const stops = this.members.all.flatMap(({ inputs }) => inputs);
    this.phase = 'guarding';
    this.routes = routes;
    if (isSealed ? this.early.size || stops.some(isForeign) : isReplayed && [...this.early].some(isForeign)) {
      throw unsafePipeline.foreignInput();
    }
  }

  /** The section has taken its last snapshot. Operators that are shared go on without it. */
  lift(): void {
    this.phase = 'lifted';
  }

  /** A stream from outside may be joined with a live source. Beside one that is replayed, it would have no position. */
  private checkStray(stop: OperatorInput | undefined): void {
    if (!stop || mayBeFed(stop, this.routes)) throw unsafePipeline.either();
    if (this.owner.isReplayed) throw unsafePipeline.foreignInput();
  }

  /** An error is not thrown into the pipeline, where a `retry` or `catchError` would hide it. */
  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.owner.fail(error);
    }
  }
}
