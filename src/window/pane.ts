import type { KeyId } from '../model/keys';
import type { Queued } from '../collections/time-queue';
import type { TimeKind, TimeWindow } from '../model/window';

/** Something that the engine does when time reaches it. It has left the queue by then. */
export interface Task extends Queued {
  run(time: number): void;
}

/** A trigger's timer, other than the one at the window's end. */
export interface Timer extends Task {
  readonly kind: TimeKind;
  readonly time: number;
}

/** What most windows never need, kept apart so that they stay small. */
export interface PaneExtras {
  timers?: Map<string, Timer>;
  windowState?: unknown;
  /** The sessions under whose bounds the present contents were reported. */
  shownAs?: TimeWindow[];
  /** The latest timestamp in a window that never ends. */
  latest?: number;
}

/** The contents of a window with no elements. Any other value may be an accumulator. */
export const EMPTY = Symbol();

/** One key's window. It waits in the engine's queue for its end, then for its expiry. */
export class Pane implements Queued {
  slot = -1;
  /** Children in the key's tree of panes. */
  left: Pane | undefined = undefined;
  right: Pane | undefined = undefined;
  contents: unknown = EMPTY;
  unshown = 0;
  firing = 0;
  triggerState: unknown = undefined;
  /** Whether the trigger has a timer at `end - 1`: nearly all do, so it is a flag. */
  endTimer = false;
  extras: PaneExtras | undefined = undefined;

  constructor(
    readonly id: KeyId,
    readonly key: unknown,
    public window: TimeWindow,
    readonly order: number,
  ) {}
}
