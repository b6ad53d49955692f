import { show } from '../model/checks';
import { keyId, type KeyId } from '../model/keys';
import type { Lineage, Revision } from '../model/lineage';
import type { Flush } from '../model/notifications';
import type { Context, Operator, OperatorStatus } from '../core/operator';
import { Timers } from '../core/timers';
import type { Layout } from '../state/state';
import { nameOf } from '../model/name';
import type { ExtendedStage, Extension } from './extension';
import { rollUps, type Intake, type RollUpStage } from './roll-ups';
import { declareProgress } from './saved-progress';
import { shapeOf } from './shape';
import { StageContext } from './stage-context';

/** A window stage at work: it takes elements to their windows, and lets time close those. */
export class WindowOperator extends StageContext implements Operator, RollUpStage {
  readonly layout: Layout;
  readonly bound: 'stated' | undefined;
  readonly intake: Intake | undefined;
  private readonly isInEventTime: boolean;
  private readonly extensions: Extension[];
  /** Those that look at each element. */
  private readonly takers: Extension[];

  constructor(stage: ExtendedStage, context: Context) {
    super(stage, context);
    const { assigner, evictor, aggregator, trigger = assigner.defaultTrigger } = stage;
    const triggerName = trigger ? nameOf(trigger) : `${this.time.kind}TimeTrigger`;
    if (context.state) declareProgress(context.state, this, triggerName);
    this.bound = stage.lateness === undefined ? undefined : 'stated';
    this.strategy = stage.engine.create(this);
    this.results.areTiles = !!shapeOf(assigner)?.checkTile;
    this.intake = rollUps.attach?.(this);
    this.isInEventTime = this.time.kind === 'event';
    this.extensions = stage.extensions.map((create) => create(this));
    this.takers = this.extensions.filter((extension) => extension.onTaken);
    const traits = {
      window: `${nameOf(assigner)} in ${assigner.time ?? 'event'} time`,
      trigger: triggerName,
      evictor: evictor ? `evictor ${nameOf(evictor)}` : 'no evictor',
      function: aggregator ? nameOf(aggregator) : 'elements',
    };
    this.layout = {
      traits: Object.assign(traits, ...this.extensions.map((extension) => extension.traits)),
      aggregator,
      grid: shapeOf(assigner)?.grid,
      accepts: (trait, saved) => trait === 'trigger' && !!this.strategy.takesOverFrom?.(saved),
    };
  }

  start(): void {
    this.strategy.start();
    for (const extension of this.extensions) extension.start?.();
    // Under a shorter lateness, windows may have expired.
    if (this.savedUnder && this.time.lateness < this.savedUnder.lateness)
      this.time.timers.advanceTo(this.time.endedThrough);
  }

  element(_port: number, value: unknown, timestamp: number, lineage?: Lineage): void {
    if (lineage?.tile) shapeOf(this.stage.assigner)?.checkTile?.(this, lineage.tile);
    if (lineage && this.intake) return this.intake.element(value, timestamp, lineage);
    this.intake?.onNewElement?.();
    this.take(value, timestamp);
  }

  revise(_port: number, revision: Revision): void {
    this.intake?.revise(revision);
  }

  take(value: unknown, timestamp: number, revision?: Revision): void {
    const key = this.stage.keyOf(value);
    const id = keyId(key);
    this.context.observers.onKey?.(this.context, key);
    const time = this.isInEventTime ? timestamp : this.processingTime();
    this.tally.countElement(time);
    if (!this.strategy.add(id, key, value, timestamp, time, revision))
      this.reportIfLate(key, value, timestamp, time);
    else if (this.takers.length) this.reportTaken(id, key, time);
  }

  plain(port: number, value: unknown): void {
    if ((this.stage.assigner.time ?? 'event') === 'event')
      throw new TypeError(`${show(value)} has no timestamp: add eventTime(), or use { time: 'processing' }`);
    this.element(port, value, this.context.now() - this.context.clockError);
  }

  watermark(_port: number, time: number, settledThrough?: number): void {
    this.takeWatermark(this.intake?.watermark(time, settledThrough) ?? time);
  }

  flush(_port: number, signal: Flush): void {
    const tasks = new Timers(this.context);
    this.results.areEmptied = !signal.keep;
    this.strategy.flush(signal.keep, tasks);
    tasks.runAll(() => {
      this.results.areEmptied = false;
      this.passFlushOn(signal);
    });
  }

  end(): void {
    this.intake?.end();
    this.strategy.prepareFor?.(Infinity);
    this.finish(() => this.reportEnd());
  }

  /** Waits and gaps go on in steady time. Windows at set times must follow the clock. */
  onClockError(error: number): void {
    const { context, time, strategy } = this;
    const { processing } = context.timers;
    const atSetTimes = time.kind === 'processing' && !time.followsElements;
    if (!atSetTimes && processing.size) return;
    const now = context.now() - error;
    const current = shapeOf(this.stage.assigner)?.windowAfter?.(time.endedThrough + 1);
    if (atSetTimes && (current ? current.start <= now : strategy.hasBegun?.(now))) {
      strategy.moveTimersBack?.(error);
    } else {
      // What is open lies in the future now, so it is closed at once.
      if (atSetTimes) this.finish();
      processing.resetTo(now - 1);
      if (atSetTimes) for (const extension of this.extensions) extension.onRestart?.(now);
    }
    context.forgetClockError();
  }

  status(): OperatorStatus {
    const { time, tally } = this;
    const { neverFires = false } = this.strategy;
    return { ...tally.counts, neverFires, latest: tally.latest, watermark: time.watermark };
  }

  protected takeWatermark(time: number): void {
    if (time <= this.time.watermark) return;
    this.strategy.prepareFor?.(time);
    if (time === Infinity) return this.finish(() => this.advanceTo(Infinity));
    this.advanceTo(time);
  }

  /** For an element that no window took. It may also lie in a gap between them. */
  protected isLate(_value: unknown, time: number): boolean {
    return time <= this.time.expiredThrough;
  }

  protected passWatermarkOn(time: number): void {
    this.context.output.watermark(time, this.results.reviser?.settledThrough(time));
  }

  protected passFlushOn(signal: Flush): void {
    this.context.output.flush(signal);
  }

  protected reportEnd(): void {
    for (const extension of this.extensions) extension.onEnd?.();
  }

  private reportTaken(id: KeyId, key: unknown, time: number): void {
    for (const extension of this.takers) extension.onTaken!(id, key, time);
  }

  /** The clock, but never a time in a window that has ended. */
  private processingTime(): number {
    this.context.catchUp();
    return Math.max(this.context.now(), this.time.endedThrough + 1);
  }

  private reportIfLate(key: unknown, value: unknown, timestamp: number, time: number): void {
    const { stage } = this;
    if (!this.isLate(value, time)) return;
    const late = { key, value, timestamp };
    this.tally.counts.late++;
    this.context.late(stage.unwrapLate?.(late) ?? late, stage.onLate);
  }

  private advanceTo(watermark: number): void {
    this.time.watermark = watermark;
    this.context.timers.event.advanceTo(watermark, this.onAdvanced);
  }

  private readonly onAdvanced = (): void => {
    this.passWatermarkOn(this.time.watermark);
    for (const extension of this.extensions) extension.onWatermark?.();
  };

  /** Closes every window. With `then` it may be suspended. */
  private finish(then?: () => void): void {
    const { time } = this;
    const done = () => {
      time.finishing = false;
      then?.();
    };
    time.finishing = true;
    // Panes are dropped as their own timers run, so those of the other kind go first.
    this.context.timers[time.kind === 'event' ? 'processing' : 'event'].runAll();
    time.timers.runAll(then && done);
    if (!then) done();
  }
}
