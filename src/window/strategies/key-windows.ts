import type { TimeWindow } from '../../model/window';
import type { Timers } from '../../core/timers';
import { countOneMore, outlastsFlush, type CountPace, type TimerPace } from '../../triggers/pace';
import type { Firing } from '../firing';
import { EMPTY, Pane } from '../pane';
import { needsOrders } from '../fast-path';
import type { Fill } from '../results';
import type { OverlappingGrid } from './grid';
import type { KeySlices } from './key-slices';
import { firstProgress, nextDue } from '../progress';
import { WindowRuns, type Run, type RunHooks } from './window-runs';

export type SavedRun = [
  first: number,
  last: number,
  order: number,
  firing: number,
  fill: Fill,
  progress: number | null,
];

/**
 * What is known of one key's overlapping windows besides their contents: which are open, and what has been shown of
 * them. With it a flush or an early result leaves the slices in place.
 */
export class KeyWindows implements RunHooks {
  readonly step: number;
  readonly overlap: number;
  readonly windows = new WindowRuns(this);
  /** What `processWindow` has kept for windows that were shown early, by their end. */
  windowStates: Map<number, unknown> | undefined = undefined;
  /** Whether it knows more than the slices tell, and so must be saved. */
  isNeeded: boolean;
  /** Of the element that `cover` is noting. */
  private openingOrder = 0;
  private timestamp = NaN;

  constructor(
    private readonly firing: Firing,
    private readonly grid: OverlappingGrid,
    readonly slices: KeySlices,
    readonly serial: number,
    private readonly onChange: (ofKey: KeyWindows) => void,
  ) {
    this.isNeeded = needsOrders(firing);
    this.step = grid.step;
    this.overlap = grid.overlap;
  }

  /** Notes an element in the windows that end from `first` to `last`. */
  cover(first: number, last: number, order: number, timestamp: number): void {
    const before = this.windows.size;
    this.openingOrder = order;
    this.timestamp = timestamp;
    this.windows.cover(first, last);
    this.firing.tally.census?.add(this.slices.id, this.windows.size - before);
    if (this.firing.pace?.by === 'count') this.windows.forEachWithin(first, last, this.countElement);
    this.onChange(this);
  }

  open(first: number, last: number): Run {
    const run = this.newRun(first, last, this.openingOrder, 0, 'unshown');
    this.onUnshown(run);
    return run;
  }

  copyFrom({ last, firing, fill, progress }: Run, first: number, order: number): Run {
    const run = this.newRun(first, last, order, firing, fill);
    this.setProgress(run, progress);
    return run;
  }

  onUnshown(run: Run): void {
    const { pace } = this.firing;
    if (pace && run.progress === undefined)
      this.setProgress(run, firstProgress(pace, this.firing, this.timestamp));
  }

  /** Gives up the first window of a run, as a pane. */
  take(run: Run, window: TimeWindow, contents: unknown): Pane {
    const pane = this.paneOf(run, window, contents);
    this.closeFirst(run);
    return pane;
  }

  /** Gives every window to the general path. */
  handOverAll(isEmptying: boolean): void {
    for (const run of this.windows.all()) {
      for (let end = run.first; end <= run.last; end += this.step) {
        const window = this.grid.windowAfter(end - 1);
        // A window that a flush empties at once needs no values of its own.
        const contents =
          run.fill === 'shown' || !isEmptying ? this.slices.copyOf(window) : this.slices.aggregate(window);
        this.firing.adopt(this.take(run, window, contents), run.progress);
      }
    }
  }

  /** Shows the unshown windows one by one, as `tasks` run. */
  planFlush(keep: boolean, tasks: Timers): void {
    for (const run of this.windows.all()) {
      if (run.fill !== 'unshown') continue;
      const cursor = {
        slot: -1,
        order: run.order,
        run: (end: number) => {
          this.show(run, end);
          if (end < run.last) tasks.set(cursor, end + this.step);
          else this.markFlushed(run, keep);
        },
      };
      tasks.set(cursor, run.first);
    }
  }

  save(): SavedRun[] {
    return this.windows
      .all()
      .map((run) => [run.first, run.last, run.order, run.firing, run.fill, run.progress ?? null]);
  }

  restore(runs: SavedRun[]): void {
    this.isNeeded = true;
    runs.forEach(([first, last, order, firing, fill, progress], index) => {
      const run = this.newRun(first, last, order, firing, fill);
      this.windows.insert(index, run);
      this.setProgress(run, progress ?? undefined);
    });
  }

  private newRun(first: number, last: number, order: number, firing: number, fill: Fill): Run {
    const run: Run = {
      slot: -1,
      first,
      last,
      order,
      firing,
      fill,
      progress: undefined,
      run: () => this.onDue(run),
    };
    return run;
  }

  private setProgress(run: Run, progress: number | undefined): void {
    run.progress = progress;
    if (progress === undefined) this.firing.earlyTimers?.delete(run);
    else this.firing.earlyTimers?.set(run, progress);
  }

  private readonly countElement = (run: Run): void => {
    run.progress = countOneMore(this.firing.pace as CountPace, run.progress);
    if (!run.progress) this.showEarly(run);
  };

  private onDue(run: Run): void {
    const { firing } = this;
    this.showEarly(run);
    if (firing.time.finishing) return;
    this.setProgress(run, nextDue(firing.pace as TimerPace, firing, run.progress!, run.fill === 'empty'));
    this.onChange(this);
  }

  private showEarly(run: Run): void {
    for (let end = run.first; end <= run.last && !this.firing.context.closed; end += this.step) {
      this.show(run, end);
      // On finishing, a window fires at most once.
      if (this.firing.time.finishing) this.closeFirst(run);
    }
    if (!this.firing.time.finishing && run.fill !== 'empty') this.markShown(run, 'shown');
  }

  private show(run: Run, end: number): void {
    const window = this.grid.windowAfter(end - 1);
    const pane = this.paneOf(run, window, this.slices.aggregate(window));
    this.firing.fire(pane);
    const state = pane.extras?.windowState;
    if (state === undefined) this.windowStates?.delete(end);
    else (this.windowStates ??= new Map()).set(end, state);
  }

  private markFlushed(run: Run, keep: boolean): void {
    if (!outlastsFlush(this.firing.pace, keep)) this.setProgress(run, undefined);
    this.markShown(run, keep ? 'shown' : 'empty');
  }

  private markShown(run: Run, fill: Fill): void {
    run.firing++;
    this.windows.setFill(run, fill);
    this.slices.timesShown++;
    this.isNeeded = true;
    this.onChange(this);
  }

  private closeFirst(run: Run): void {
    this.windowStates?.delete(run.first);
    this.firing.tally.census?.add(this.slices.id, -1);
    if (this.windows.shorten(run)) this.firing.earlyTimers?.delete(run);
    this.onChange(this);
  }

  private paneOf({ order, fill, firing }: Run, window: TimeWindow, contents: unknown): Pane {
    const { id, key } = this.slices;
    const pane = new Pane(
      id,
      key,
      window,
      order,
      fill === 'empty' ? EMPTY : contents,
      fill === 'unshown' ? 1 : 0,
    );
    const windowState = this.windowStates?.get(window.end);
    if (windowState !== undefined) pane.extras = { windowState };
    pane.firing = firing;
    return pane;
  }
}
