import type { TreeNode } from '../collections/tree-table';
import type { KeyId } from '../model/keys';
import type { TimeKind, TimeWindow } from '../model/window';
import type { TimerTask } from '../core/timers';
import type { KeyedWindow } from './results';

/** A trigger's timer, other than the one at the window's end. */
export interface PaneTimer extends TimerTask {
  readonly kind: TimeKind;
  readonly time: number;
}

/** What most windows never need, kept apart so that they stay small. */
export interface PaneExtras {
  /** The trigger's timers of each kind, by their time. */
  event?: Map<number, PaneTimer>;
  processing?: Map<number, PaneTimer>;
  windowState?: unknown;
  /** The windows under whose bounds the present contents were reported, where the pane's own do not tell. */
  shownAs?: TimeWindow[];
  /** The latest timestamp in a window that never ends. */
  latest?: number;
  /** Whether the key's slices hold all of its elements too, so that a checkpoint need not. */
  isInSlices?: true;
  /** Whether an element has ended the session, so that it grows no more. */
  isSealed?: boolean;
}

/** A session takes in what a later one has kept. */
export function mergeExtras(extras: PaneExtras = {}, later: PaneExtras): PaneExtras {
  for (const shown of later.shownAs ?? []) (extras.shownAs ??= []).push(shown);
  extras.windowState ??= later.windowState;
  return extras;
}

/** The contents of a window with no elements. Any other value may be an accumulator. */
export const EMPTY = Symbol.for('rxjs-windowing.empty');

/** One key's window. While it is filed, it waits among the timers for its end, and then for its expiry. */
export class Pane implements KeyedWindow, TimerTask, TreeNode<Pane> {
  slot = -1;
  left: Pane | undefined = undefined;
  right: Pane | undefined = undefined;
  /** Set while it is filed. A pane that is not lasts only for one result. */
  onDue: ((pane: Pane, time: number) => void) | undefined = undefined;
  serial = 0;
  firing = 0;
  triggerState: unknown = undefined;
  /** Whether the trigger has a timer at `end - 1`: nearly all do, so it is a flag. */
  endTimer = false;
  /** Whether the trigger has heard of an element since it was last reset, as a merge does. */
  isKnownToTrigger = false;
  extras: PaneExtras | undefined = undefined;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
    public window: TimeWindow,
    readonly order: number,
    public contents: unknown = EMPTY,
    public unshown = 0,
  ) {}

  get windowState(): unknown {
    return this.extras?.windowState;
  }

  set windowState(state: unknown) {
    if (state !== this.windowState) (this.extras ??= {}).windowState = state;
  }

  get major(): number {
    return this.window.end;
  }

  get minor(): number {
    return this.window.start;
  }

  /** The trigger's timers, other than the one at the end. */
  timers(): PaneTimer[] {
    const { event, processing } = this.extras ?? {};
    return [...(event?.values() ?? []), ...(processing?.values() ?? [])];
  }

  hasTimers(): boolean {
    return !!(this.extras?.event?.size || this.extras?.processing?.size);
  }

  run(time: number): void {
    this.onDue!(this, time);
  }
}
