import type { Timers, TimerTask } from '../../core/timers';
import { countOneMore, mergeProgress, type Pace, type TimerPace } from '../../triggers/pace';
import type { Firing } from '../firing';
import { mergeExtras, type Pane, type PaneExtras } from '../pane';
import { firstProgress, nextDue } from '../progress';

/** What early results have left behind in a window, as a checkpoint holds it. */
export interface SavedEarlyState extends Pick<PaneExtras, 'windowState' | 'shownAs'> {
  readonly firing: number;
  readonly isShown: boolean;
}

/** What a pane would know of a window's early results. `place` tells the fast path which window that is. */
export class EarlyState<Place> implements TimerTask {
  slot = -1;
  /** Towards the next early result. */
  progress: number | undefined = undefined;
  firing = 0;
  /** Whether a result has shown all of its elements. */
  isShown = false;
  extras: PaneExtras | undefined = undefined;

  constructor(
    private readonly owner: EarlyResults<Place>,
    readonly place: Place,
    readonly order: number,
  ) {}

  run(): void {
    this.owner.onDue(this);
  }

  fill(pane: Pane): Pane {
    pane.firing = this.firing;
    pane.unshown = this.isShown ? 0 : 1;
    pane.extras = this.extras;
    return pane;
  }

  /** `undefined` before the first early result. */
  save(): SavedEarlyState | undefined {
    const { firing, isShown, extras } = this;
    return extras && { firing, isShown, windowState: extras.windowState, shownAs: extras.shownAs };
  }
}

/** What early results need from the fast path that keeps the windows. */
export interface Keeper<Place> {
  /** A pane with the window's live contents. */
  paneAt(place: Place): Pane;
  onShown(place: Place): void;
  /** Gives the window to the general path. */
  handOver(place: Place): void;
}

/** Fires sessions at the pace of an early trigger, and leaves them on their fast path. */
export class EarlyResults<Place> {
  /** Set if the pace is by a timer. */
  readonly timers: Timers | undefined;

  constructor(
    private readonly firing: Firing,
    private readonly pace: Pace,
    private readonly keeper: Keeper<Place>,
  ) {
    this.timers = firing.earlyTimers;
  }

  open(place: Place, order: number): EarlyState<Place> {
    return new EarlyState(this, place, order);
  }

  /** An element has been added to the window, which ends at `end`. */
  onElement(state: EarlyState<Place>, timestamp: number, end: number): void {
    const { pace } = this;
    state.isShown = false;
    if (pace.by === 'count') {
      state.progress = countOneMore(pace, state.progress);
      if (!state.progress) this.show(state, this.keeper.paneAt(state.place));
    } else if (state.progress === undefined) {
      this.setDue(state, firstProgress(pace, this.firing, timestamp), end);
    }
  }

  onDue(state: EarlyState<Place>): void {
    const pace = this.pace as TimerPace;
    const pane = this.keeper.paneAt(state.place);
    const { start, end } = pane.window;
    if (end - start > (pace.longestWindow ?? Infinity)) return this.keeper.handOver(state.place);
    this.setDue(state, nextDue(pace, this.firing, state.progress!, false), end);
    this.show(state, pane);
  }

  /** A session has taken a later one in. */
  merge(state: EarlyState<Place>, { progress, extras }: EarlyState<Place>): void {
    if (extras) state.extras = mergeExtras(state.extras, extras);
    if (progress === undefined) return;
    this.setDue(state, mergeProgress(this.pace, state.progress, progress), Infinity);
  }

  close(state: EarlyState<Place>): void {
    this.timers?.delete(state);
  }

  /** The pane goes on where the window's early results have left off. */
  handOver(state: EarlyState<Place>, pane: Pane): void {
    this.close(state);
    this.firing.adopt(state.fill(pane), state.progress);
  }

  restore(state: EarlyState<Place>, progress: number | undefined, saved: SavedEarlyState | undefined): void {
    this.setDue(state, progress, Infinity);
    if (!saved) return;
    state.firing = saved.firing;
    state.isShown = saved.isShown;
    state.extras = { windowState: saved.windowState, shownAs: saved.shownAs };
  }

  private show(state: EarlyState<Place>, pane: Pane): void {
    state.extras ??= {};
    this.firing.fire(state.fill(pane));
    state.firing++;
    state.isShown = true;
    this.keeper.onShown(state.place);
  }

  /** An early result by the watermark is due no later than the window's end. */
  private setDue(state: EarlyState<Place>, due: number | undefined, end: number): void {
    state.progress = due !== undefined && this.pace.by === 'event' ? Math.min(due, end - 1) : due;
    if (state.progress !== undefined) this.timers?.set(state, state.progress);
  }
}
