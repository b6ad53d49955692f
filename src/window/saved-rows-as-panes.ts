import { keyId } from '../model/keys';
import type { State } from '../state/state';
import type { SavedRow } from './disjoint/saved-slices';
import type { Firing } from './firing';
import { readFormerTable, ROWS_VERSION } from './former-table';
import { EMPTY, Pane } from './pane';
import { shapeOf } from './shape';

/** Makes panes of windows that were saved as rows of slices. Call the result at the start: it brings the late results that are owed. */
export function readRowsAsPanes(state: State, firing: Firing): () => void {
  const { stage, time, tally, aggregator, pace } = firing;
  const { createDisjoint, windowAfter } = shapeOf(stage.assigner) ?? {};
  const unshownLate: Pane[] = [];

  function restore({ key, end, empty, contents, order, due, showing }: SavedRow): void {
    const window = windowAfter!(end - 1);
    const unshown = showing?.isShown ? 0 : 1;
    const pane = new Pane(
      keyId(key),
      key,
      window,
      order ?? ++tally.sequence,
      empty ? EMPTY : contents,
      unshown,
    );
    pane.firing = showing?.firing ?? 0;
    pane.windowState = showing?.windowState;
    if (!time.hasEnded(window)) return firing.adopt(pane, pace && due);
    firing.panes.file(pane);
    if (unshown) unshownLate.push(pane);
  }

  if (createDisjoint) readFormerTable(state, 'windows', { version: ROWS_VERSION, aggregator, restore });
  return () => unshownLate.splice(0).forEach((pane) => firing.applyTriggerResult(pane, 'fire'));
}
