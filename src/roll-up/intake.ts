import { Repeats } from '../core/revisions';
import { revisionIn, type Lineage, type Revision } from '../model/lineage';
import { hintsOf } from '../triggers/hints';
import type { Intake, RollUpStage } from '../window/roll-ups';
import { shapeOf } from '../window/shape';
import type { Stage } from '../window/stage';
import { HeldResults } from './held-results';
import { RollUp } from './roll-up';
import { SettledTime } from './settled-time';
import { takeOver } from './take-over';

/** How a stage takes results that can change: it corrects its own, or it waits until they are final. */
type Mode = 'corrects' | 'waits';

/** The receiving side of a roll-up. It leaves the stage as it is until a result comes that can change. */
export class StageIntake implements Intake {
  readonly isInEventTime: boolean;
  onNewElement: (() => void) | undefined = undefined;
  private mode: Mode | undefined = undefined;
  private readonly settled = new SettledTime();
  private readonly repeats = new Repeats();
  private readonly canCorrect: boolean;
  private rollUp: RollUp | undefined = undefined;
  private held: HeldResults | undefined = undefined;

  constructor(private readonly running: RollUpStage) {
    const { stage, context, time } = running;
    this.isInEventTime = (stage.assigner.time ?? 'event') === 'event';
    this.canCorrect = canCorrect(stage);
    if (!context.state) return;
    context.state.cell(
      'roll-up',
      () => this.mode && { mode: this.mode, settled: this.settled.through, dropped: time.droppedThrough },
      (saved) => {
        const { mode, settled, dropped } = saved!;
        this.settled.through = settled;
        this.enter(mode, Math.max(dropped, time.droppedThrough));
      },
    );
    // Their tables must be there for a restore.
    this.held = this.createHeld();
    if (this.canCorrect) this.rollUp = new RollUp(running);
  }

  get neededWatermark(): number {
    const due = this.mode === 'corrects' ? this.rollUp!.nextDue : (this.held?.earliest ?? Infinity);
    return due + this.settled.lag;
  }

  get lag(): number {
    return this.mode === 'waits' ? this.settled.lag : 0;
  }

  element(value: unknown, timestamp: number, lineage: Lineage): void {
    const { running } = this;
    const sent = revisionIn(lineage);
    if (!sent) return running.take(value, timestamp);
    const revision = this.repeats.asPart(sent);
    running.context.observers.onRevision?.(value, revision);
    if (!revision.isFinal) this.begin();
    // What it replaces may have been taken for settled.
    if (running.context.inputBound === 'overtaken' && sent.earlier === 'replaced')
      running.context.late({ key: undefined, value, timestamp }, running.stage.onLate);
    else if (this.mode === 'waits') this.held!.element(value, timestamp, revision);
    else if (revision.isWithdrawal) this.apply(revision);
    else running.take(value, timestamp, revision);
  }

  revise(revision: Revision): void {
    this.apply(this.repeats.asPart(revision));
  }

  watermark(time: number, settledThrough: number | undefined): number {
    const { settled } = this;
    if (settledThrough !== undefined) this.begin();
    if (!this.mode) return time;
    settled.onWatermark(time, settledThrough);
    if (this.mode === 'corrects') this.rollUp!.onSettled(settled);
    else this.held!.settleThrough(settled.resultsThrough);
    return this.mode === 'waits' ? settled.through : time;
  }

  end(): void {
    if (this.mode === 'corrects') this.rollUp!.onEnd();
    else this.held?.settleThrough(Infinity);
  }

  private apply(revision: Revision): void {
    if (this.mode === 'corrects') this.rollUp!.revise(revision);
    else this.held?.revise(revision);
  }

  private begin(): void {
    if (this.mode) return;
    const { running } = this;
    const corrects = this.canCorrect && takeOver(running, (this.rollUp ??= new RollUp(running)));
    this.enter(corrects ? 'corrects' : 'waits', running.time.expiredThrough);
    if (corrects) this.rollUp!.start();
  }

  private enter(mode: Mode, droppedThrough: number): void {
    const { running } = this;
    this.mode = mode;
    if (this.mode === 'waits') return void (this.held ??= this.createHeld());
    running.strategy = this.rollUp!;
    running.time.droppedThrough = droppedThrough;
    running.time.settledThrough = this.settled.through;
  }

  private createHeld(): HeldResults {
    const { running } = this;
    return new HeldResults(running.context.state, (value, timestamp) => running.take(value, timestamp));
  }
}

/** Not where an element decides what happens to others, as in a count or an eviction, or where its arrival places it. */
function canCorrect({ assigner, evictor, trigger = assigner.defaultTrigger }: Stage): boolean {
  const shape = shapeOf(assigner);
  if (evictor || assigner.time === 'processing' || (trigger && hintsOf(trigger).purges)) return false;
  if (assigner.merges) return !!shape && !shape.refusesLateness;
  return !shape?.trailing || shape.trailing.assignWindows === assigner.assignWindows;
}
