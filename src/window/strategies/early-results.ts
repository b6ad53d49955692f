import { LazyTimers, type LazyTask } from '../../core/lazy-timers';
import { countOneMore, mergeProgress, type Pace, type TimerPace } from '../../triggers/pace';
import type { Firing } from '../firing';
import { mergeExtras, type Pane, type PaneExtras } from '../pane';
import { firstProgress, nextDue } from '../progress';

/** What early results have left behind in a window, as a checkpoint holds it. */
export interface SavedShowing extends Pick<PaneExtras, 'windowState' | 'shownAs'> {
  readonly firing: number;
  readonly isShown: boolean;
}

/** What a pane would know of a window's early results. `place` tells the strategy which window that is. */
export class Showing<Place> implements LazyTask {
  slot = -1;
  keptAt = -1;
  /** Towards the next early result. */
  progress: number | undefined = undefined;
  firing = 0;
  /** Whether a result has shown all of its elements. */
  isShown = false;
  extras: PaneExtras | undefined = undefined;

  constructor(
    private readonly owner: EarlyResults<Place>,
    readonly place: Place,
    public order: number,
  ) {}

  run(): void {
    this.owner.onDue(this);
  }

  /** For another window in the same place. */
  reset(order: number): this {
    this.order = order;
    this.progress = undefined;
    this.firing = 0;
    this.isShown = false;
    this.extras = undefined;
    return this;
  }

  fill(pane: Pane): Pane {
    pane.firing = this.firing;
    pane.unshown = this.isShown ? 0 : 1;
    pane.extras = this.extras;
    return pane;
  }

  /** `undefined` before the first early result. */
  save(): SavedShowing | undefined {
    const { firing, isShown, extras } = this;
    return extras && { firing, isShown, windowState: extras.windowState, shownAs: extras.shownAs };
  }
}

/** What early results need from the strategy that keeps the windows. */
export interface Keeper<Place> {
  /** A pane with the window's live contents. */
  paneAt(place: Place): Pane;
  onShown(place: Place): void;
  /** Gives the window to the general path. */
  handOver(place: Place): void;
}

/** Fires windows that do not overlap at the pace of an early trigger, and leaves them in their strategy. */
export class EarlyResults<Place> {
  /** Set if the pace is by a timer. */
  readonly timers: Pick<LazyTimers, 'set' | 'delete'> | undefined;

  constructor(
    private readonly firing: Firing,
    private readonly pace: Pace,
    private readonly keeper: Keeper<Place>,
  ) {
    const timers = firing.earlyTimers;
    this.timers = pace.by === 'processing' ? new LazyTimers(timers!) : timers;
  }

  open(place: Place, order: number): Showing<Place> {
    return new Showing(this, place, order);
  }

  /** An element has been added to the window, which ends at `end`. */
  onElement(showing: Showing<Place>, timestamp: number, end: number): void {
    const { pace } = this;
    showing.isShown = false;
    if (pace.by === 'count') {
      showing.progress = countOneMore(pace, showing.progress);
      if (!showing.progress) this.show(showing, this.keeper.paneAt(showing.place));
    } else if (showing.progress === undefined) {
      this.setDue(showing, firstProgress(pace, this.firing, timestamp), end);
    }
  }

  onDue(showing: Showing<Place>): void {
    const pace = this.pace as TimerPace;
    const pane = this.keeper.paneAt(showing.place);
    const { start, end } = pane.window;
    if (end - start > (pace.longestWindow ?? Infinity)) return this.keeper.handOver(showing.place);
    this.setDue(showing, nextDue(pace, this.firing, showing.progress!, false), end);
    this.show(showing, pane);
  }

  /** A session has taken a later one in. */
  merge(showing: Showing<Place>, { progress, extras }: Showing<Place>): void {
    if (extras) showing.extras = mergeExtras(showing.extras, extras);
    if (progress === undefined) return;
    this.setDue(showing, mergeProgress(this.pace, showing.progress, progress), Infinity);
  }

  close(showing: Showing<Place>): void {
    this.timers?.delete(showing);
  }

  /** The pane goes on where the window's early results have left off. */
  handOver(showing: Showing<Place>, pane: Pane): void {
    this.close(showing);
    this.firing.adopt(showing.fill(pane), showing.progress);
  }

  restore(showing: Showing<Place>, progress: number | undefined, saved: SavedShowing | undefined): void {
    this.setDue(showing, progress, Infinity);
    if (!saved) return;
    showing.firing = saved.firing;
    showing.isShown = saved.isShown;
    showing.extras = { windowState: saved.windowState, shownAs: saved.shownAs };
  }

  private show(showing: Showing<Place>, pane: Pane): void {
    showing.extras ??= {};
    this.firing.fire(showing.fill(pane));
    showing.firing++;
    showing.isShown = true;
    this.keeper.onShown(showing.place);
  }

  /** An early result by the watermark is due no later than the window's end. */
  private setDue(showing: Showing<Place>, due: number | undefined, end: number): void {
    showing.progress = due !== undefined && this.pace.by === 'event' ? Math.min(due, end - 1) : due;
    if (showing.progress !== undefined) this.timers?.set(showing, showing.progress);
  }
}
