import { STALL, type Clock } from '../core/clock';
import type { Context, OperatorStatus } from '../core/operator';
import type { TimerTask } from '../core/timers';
import type { Revision } from '../model/lineage';
import type { EmptyWindowsSettings } from '../window/empty-windows';
import type { ExtendedStage } from '../window/extension';
import { WindowOperator } from '../window/window-operator';
import { Filler } from './filler';
import { LivePresent } from './live-present';
import { EventPresent, presentOnClock, type Present } from './present';
import { RowFinder } from './row-finder';
import { RowTable } from './row-table';
import type { AnyRow } from './rows';
import { ViewMaker } from './view-maker';

/** A late element can join a session that has left the view to one that is in it, so sessions are kept this much longer. */
const SESSIONS_OUTLAST_VIEW = 600_000;

export interface LiveSettings {
  readonly every: number;
  readonly keep: number;
  readonly emptyWindows: EmptyWindowsSettings | undefined;
}

/**
 * A window stage that emits views of its windows, as stamped elements, in place of their results. In event time its own
 * watermark stays behind all that is shown, so those windows have not fired, and take any element however late.
 */
export class LiveStage extends WindowOperator {
  readonly takesLateElements = true;
  private readonly inEventTime: EventPresent | undefined;
  private readonly live: LivePresent | undefined;
  private readonly present: Present;
  private readonly finder: RowFinder;
  private readonly maker: ViewMaker;
  private readonly clock: Clock;
  /** When time alone will next change the view, and the task that waits for that on the clock. */
  private nextChange = Infinity;
  private readonly decay: TimerTask = { slot: -1, order: Infinity, run: () => this.noteNewRows() };
  private lastEmitted = -Infinity;
  private isPlanned = false;
  /** Whether the last alarm rang late, as those of a hidden page do. */
  private isThrottled = false;
  /** The rows have changed since `nextChange` was found. The next view finds it anew. */
  private isNextChangeStale = false;
  private hasEnded = false;

  constructor(
    stage: ExtendedStage,
    context: Context,
    private readonly settings: LiveSettings,
  ) {
    const { emptyWindows, keep } = settings;
    const filler = emptyWindows && new Filler(emptyWindows, keep, context.state);
    const fill = filler ? [() => ({ onTaken: filler.onTaken.bind(filler) })] : [];
    // An element that is late here is too old to change the view, so nothing is lost with it.
    const onLate = stage.onLate ?? (() => {});
    super({ ...stage, onLate, extensions: [...stage.extensions, ...fill] }, context);
    this.inEventTime = this.time.kind === 'event' ? new EventPresent(this) : undefined;
    this.live = this.inEventTime && new LivePresent(this.inEventTime, context);
    this.present = this.live ?? presentOnClock(this);
    this.finder = new RowFinder(this, this.present, filler, keep);
    this.maker = new ViewMaker(this.finder.placeOf, this.finder.isTrailing);
    this.clock = context.newClock(() => {
      this.isThrottled = this.clock.time > this.clock.deadline + STALL;
      this.emit(false);
    });
    this.results.presenter = (of, result) => {
      if (this.time.finishing) return;
      this.finder.onFired(of, result);
      this.noteNewRows();
    };
  }

  override start(): void {
    this.inEventTime?.start();
    this.live?.start();
    super.start();
    this.emit(true);
  }

  override take(value: unknown, timestamp: number, revision?: Revision): void {
    this.inEventTime?.onElement(timestamp);
    this.live?.onElement();
    this.finder.onElement(timestamp);
    super.take(value, timestamp, revision);
    this.noteNewRows();
  }

  onRetraction(timestamp: number): void {
    this.finder.onElement(timestamp);
    this.noteNewRows();
  }

  protected override takeWatermark(time: number): void {
    const { inEventTime } = this;
    if (!inEventTime) return;
    inEventTime.onWatermark(time);
    this.live?.onWatermark();
    // Sessions go by the elements' time, so that a silence forgets none that the missed elements may continue.
    const merges = this.stage.assigner.merges;
    const neededFrom = merges ? inEventTime.latest - SESSIONS_OUTLAST_VIEW : inEventTime.now;
    super.takeWatermark(Math.min(time, neededFrom - this.settings.keep - 1));
    if (time < this.nextChange) return this.noteChange();
    this.noteNewRows();
    // A throttled alarm would keep a view that is due for another minute.
    const isDue = this.clock.time >= this.lastEmitted + this.settings.every;
    if (this.isThrottled && isDue) this.context.whenReady(() => this.emit(false));
  }

  /** A flush would empty the windows, and a view changes none. */
  override flush(): void {}

  /** It closes no window either, so that a later run from a checkpoint goes on with them. */
  override end(): void {
    if (!this.inEventTime) this.context.catchUp();
    this.intake?.end();
    this.hasEnded = true;
    this.reportEnd();
    this.context.whenReady(() => this.emit(true));
  }

  override status(): OperatorStatus {
    const { inEventTime } = this;
    return { ...super.status(), ...(inEventTime && { watermark: inEventTime.endedThrough }) };
  }

  /** In a silence, whoever makes the watermarks must ask again after the next view, or else it would sleep for good. */
  neededWatermark(): number {
    if (!this.inEventTime) return Infinity;
    return Math.min(
      this.nextChange,
      this.isNextChangeStale ? this.present.settled + this.settings.every : Infinity,
    );
  }

  /** The trailing window that ends now is not one of the stage's, and may hold an element that none of those does. */
  protected override isLate(value: unknown, time: number): boolean {
    const own = this.finder.isTrailing ? this.stage.assigner.assignWindows(value, time) : [];
    return (
      super.isLate(value, time) && own.every(({ start, end }) => time + end - start <= this.present.settled)
    );
  }

  private noteNewRows(): void {
    this.nextChange = Infinity;
    this.isNextChangeStale = true;
    this.noteChange();
  }

  private noteChange(): void {
    if (this.isPlanned) return;
    this.isPlanned = true;
    this.clock.wakeAt(this.lastEmitted + this.settings.every);
  }

  private emit(force: boolean): void {
    const { time } = this;
    // An alarm of this clock runs no overdue timers by itself.
    if (!this.inEventTime && !this.hasEnded) this.context.catchUp();
    this.live?.read(this.hasEnded);
    const { now } = this.present;
    const { rows, nextChange, nextClosing } = this.finder.find(this.hasEnded);
    const error = now - time.dated({ start: now, end: now }).start || 0;
    const view = this.maker.make(error ? this.toDated(rows) : rows, now - error, force);
    this.nextChange = Math.min(nextChange, nextClosing);
    this.isPlanned = false;
    this.isNextChangeStale = false;
    this.clock.wakeAt(Infinity);
    if (!this.inEventTime && nextChange < Infinity) time.timers.set(this.decay, nextChange - 1);
    else time.timers.delete(this.decay);
    this.clock.read();
    if (view) this.lastEmitted = this.clock.time;
    const silence = this.live?.timeToReach(nextChange, nextClosing) ?? Infinity;
    this.clock.wakeAt(Math.max(this.clock.time + silence, this.lastEmitted + this.settings.every));
    if (view) this.context.output.element(view, 0);
  }

  private toDated(rows: RowTable<AnyRow>): RowTable<AnyRow> {
    const dated = new RowTable<AnyRow>(this.finder.placeOf);
    for (const [id, own] of rows.byKey) {
      for (const row of own.values()) {
        const window = this.time.dated(row.window);
        dated.set(id, window, { ...row, window });
      }
    }
    return dated;
  }
}
