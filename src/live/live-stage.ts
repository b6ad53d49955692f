import { keepElements } from '../aggregators/elements';
import { lookBackOf } from '../assigners/assigner';
import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { Clock } from '../runtime/clock';
import type { Context } from '../runtime/operator';
import type { Task } from '../runtime/timers';
import type { EmptyWindowsSettings } from '../window/empty-windows';
import type { ExtendedStage } from '../window/extension';
import { EMPTY } from '../window/pane';
import { shapeOf } from '../window/strategy';
import { WindowOperator } from '../window/window-operator';
import { ClosedRows } from './closed-rows';
import { Filler } from './filler';
import { RowTable } from './row-table';
import type { AnyRow } from './rows';
import { ViewMaker } from './view-maker';

export interface LiveSettings {
  readonly every: number;
  readonly keep: number;
  readonly emptyWindows: EmptyWindowsSettings | undefined;
}

/** A window stage that emits views of its windows, as stamped elements, in place of their results. */
export class LiveStage extends WindowOperator {
  private readonly closed: ClosedRows;
  private readonly filler: Filler | undefined;
  private readonly maker: ViewMaker;
  private readonly placeOf: (window: TimeWindow) => number | string;
  private readonly clock: Clock;
  /** Waits for the next change that time alone will bring. */
  private readonly decay: Task = { slot: -1, order: Infinity, run: () => this.noteNewRows() };
  private lastEmitted = -Infinity;
  private isPlanned = false;
  /** The rows have changed since `decay` was set. The next view sets it anew. */
  private isDecayStale = false;
  private hasEnded = false;
  private lastWatermark = -Infinity;

  constructor(
    stage: ExtendedStage,
    context: Context,
    private readonly settings: LiveSettings,
  ) {
    const { emptyWindows, keep } = settings;
    const filler = emptyWindows && new Filler(emptyWindows, keep, context.state);
    const fill = filler ? [() => ({ onTaken: filler.onTaken.bind(filler) })] : [];
    super({ ...stage, extensions: [...stage.extensions, ...fill] }, context);
    const { assigner } = stage;
    this.filler = filler;
    this.placeOf = assigner.merges ? byStart : shapeOf(assigner) ? byEnd : byBounds;
    this.closed = new ClosedRows(context.state, this.placeOf);
    this.maker = new ViewMaker(this.placeOf, !assigner.merges && !!lookBackOf(assigner));
    this.clock = context.newClock(() => this.emit(false));
    this.firing.results.present = ({ id, key, window }, { value, replaces }) => {
      if (this.firing.time.finishing) return;
      const error = window.start - this.firing.results.dated(window).start;
      const horizon = this.now() - keep;
      for (const { start, end } of replaces)
        this.closed.delete(id, { start: start + error, end: end + error });
      if (window.end > horizon) this.closed.set(id, key, window, value);
      this.closed.dropThrough(horizon);
      this.noteNewRows();
    };
  }

  override start(): void {
    super.start();
    this.emit(true);
  }

  override element(port: number, value: unknown, timestamp: number): void {
    super.element(port, value, timestamp);
    this.noteNewRows();
  }

  override watermark(port: number, time: number): void {
    if (time === Infinity) this.closeAll();
    else this.lastWatermark = Math.max(this.lastWatermark, time);
    super.watermark(port, time);
    this.noteChange();
  }

  /** A flush would empty the windows, and a view changes none. */
  override flush(): void {}

  override end(): void {
    this.closeAll();
    this.hasEnded = true;
    super.end();
    this.context.whenReady(() => this.emit(true));
  }

  /** In a silence, whoever makes the watermarks must ask again after the next view, or else it would sleep for good. */
  alsoNeedsWatermark(): number {
    const waitsForView = this.isDecayStale && this.firing.time.kind === 'event';
    return waitsForView ? this.now() + this.settings.every : Infinity;
  }

  private now(): number {
    const { time, tally } = this.firing;
    if (time.kind === 'processing') return Math.max(this.context.now(), time.endedThrough + 1);
    return Math.max(tally.latest, isFinite(time.watermark) ? time.watermark : this.lastWatermark);
  }

  private noteNewRows(): void {
    this.isDecayStale = true;
    this.noteChange();
  }

  private noteChange(): void {
    if (this.isPlanned) return;
    this.isPlanned = true;
    this.clock.wakeAt(this.lastEmitted + this.settings.every);
  }

  /** The windows are about to close together. Those that are shown stay so, with their last values. */
  private closeAll(): void {
    for (const [id, rows] of this.collect(this.now()).rows.byKey) {
      for (const { key, window, value } of rows.values()) this.closed.set(id, key, window, value);
    }
  }

  private emit(force: boolean): void {
    const { time, results } = this.firing;
    // An alarm of this clock runs no overdue timers by itself.
    if (time.kind === 'processing' && !this.hasEnded) this.context.catchUp();
    const now = this.now();
    const { rows, nextChange } = this.collect(now);
    const error = now - results.dated({ start: now, end: now }).start || 0;
    const view = this.maker.make(error ? this.toDated(rows) : rows, now - error, force);
    this.isPlanned = false;
    this.isDecayStale = false;
    this.clock.wakeAt(Infinity);
    if (nextChange < Infinity && !this.hasEnded)
      time.timers.set(this.decay, nextChange - (time.kind === 'event' ? 0 : 1));
    else time.timers.delete(this.decay);
    if (!view) return;
    this.clock.read();
    this.lastEmitted = this.clock.time;
    this.context.output.element(view, 0);
  }

  private collect(now: number): { rows: RowTable<AnyRow>; nextChange: number } {
    const { time, panes, stage } = this.firing;
    const { keep } = this.settings;
    const { aggregator = keepElements } = stage;
    const rows = new RowTable<AnyRow>(this.placeOf);
    const isOver = this.hasEnded || time.endedThrough === Infinity;
    let nextChange = Infinity;
    const add = (id: KeyId, key: unknown, window: TimeWindow, value: unknown, open: boolean) => {
      if (window.start > now) return;
      rows.set(id, window, { key, window, value, open: open && !isOver });
      const changesAt = window.end > now ? window.end : window.end + keep;
      if (changesAt > now) nextChange = Math.min(nextChange, changesAt);
    };
    const addOpen = (id: KeyId, key: unknown, window: TimeWindow, contents: unknown) =>
      add(id, key, window, aggregator.getResult(contents as never), true);
    if (now === -Infinity) return { rows, nextChange };

    const empty = () => aggregator.getResult(aggregator.createAccumulator() as never);
    const nextWindow = this.filler?.fill(now, (id, key, window) =>
      add(id, key, window, empty(), window.end - 1 > time.endedThrough),
    );
    this.closed.dropThrough(now - keep);
    for (const { id, key, window, value } of this.closed.byEnd.items) {
      // A session that a late element has made part of an open one has had no result to replace it yet.
      const merged = stage.assigner.merges ? panes.seek(id, window.end + 1, -Infinity) : undefined;
      const wasMerged = merged && merged.window.start <= window.start;
      if (!wasMerged) add(id, key, window, value, false);
    }
    for (const { id, key, window, contents } of panes.nodes()) {
      if (contents !== EMPTY && window.end - 1 > time.endedThrough && !isOver)
        addOpen(id, key, window, contents);
    }
    const beforeStrategy = nextChange;
    const decays = isOver ? undefined : this.strategy?.peek(now, addOpen);
    // A trailing window ends a moment from now, always. What counts there is when an element drops out.
    if (typeof decays === 'number') nextChange = Math.min(beforeStrategy, decays);
    return { rows, nextChange: Math.min(nextChange, nextWindow ?? Infinity) };
  }

  private toDated(rows: RowTable<AnyRow>): RowTable<AnyRow> {
    const dated = new RowTable<AnyRow>(this.placeOf);
    for (const [id, own] of rows.byKey) {
      for (const row of own.values()) {
        const window = this.firing.results.dated(row.window);
        dated.set(id, window, { ...row, window });
      }
    }
    return dated;
  }
}

const byStart = ({ start }: TimeWindow) => start;
const byEnd = ({ end }: TimeWindow) => end;
const byBounds = ({ start, end }: TimeWindow) => `${start} ${end}`;
