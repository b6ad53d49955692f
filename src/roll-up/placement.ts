import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import type { Firing } from '../window/firing';
import { Pane } from '../window/pane';
import type { Part } from '../window/strategies/part';
import type { Visit } from '../window/strategy';
import type { Accumulating } from './accumulating';
import type { Entry } from './entry';
import type { FoldedParts } from './folded-parts';
import type { Timelines } from './timelines';

/** What a roll-up is made of. A pane has the trigger's state, and its contents lie in `parts` and `pending`. */
export interface Holdings {
  readonly firing: Firing;
  readonly accumulating: Accumulating;
  readonly parts: FoldedParts;
  readonly pending: Timelines;
}

/** Which of a roll-up's panes an entry is in, for one kind of window. */
export interface Placement {
  /** Gives the panes that take a new entry, which it opens or merges as needed. Nothing if the entry is late. */
  place(entry: Entry): Pane[] | undefined;
  panesOf(entry: Entry): readonly Pane[];
  /** Gives what a pane has become without some entries: itself, smaller panes, or none. It drops no pane. */
  without(pane: Pane, removed: readonly Entry[]): Pane[];
  /** Keeps what a final entry adds to its panes. */
  fold(entry: Entry): void;
  /** A copy of what has been folded into the pane, or `EMPTY`. */
  foldedIn(pane: Pane): unknown;
  /** The same, with the pending entries added. */
  contentsOf(pane: Pane): unknown;
  pendingIn(pane: Pane): Entry[];
  /** Forgets what has been folded into the pane. */
  purge(pane: Pane, isDropped: boolean): void;
  /** For trailing windows: what the stage had kept before it became a roll-up. */
  takeHistory?(parts: Part[]): void;
  /** Frees what only the windows that have been dropped needed. */
  trim?(): void;
  /** Visits windows that are no panes, as a strategy's `peek` does. */
  peek?(now: number, visit: Visit): number;
}

export function openPane({ panes, tally }: Firing, id: KeyId, key: unknown, window: TimeWindow): Pane {
  return panes.file(new Pane(id, key, window, ++tally.sequence));
}
