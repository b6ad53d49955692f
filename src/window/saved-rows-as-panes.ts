import { keyId } from '../model/keys';
import type { State } from '../state/state';
import type { SavedRow } from './disjoint/saved-slices';
import type { Firing } from './firing';
import { readFormerTable, ROWS_VERSION } from './former-table';
import { EMPTY, Pane } from './pane';
import { shapeOf } from './shape';

/** Makes panes of windows that were saved as rows of slices. Call the result at the start: it brings the late results that are owed. */
export function readRowsAsPanes(state: State, firing: Firing): () => void {
  const { stage, time, aggregator } = firing;
  const unshownLate: Pane[] = [];

  function restore(row: SavedRow): void {
    const pane = paneOfRow(firing, row);
    takeRow(firing, pane, row.due);
    if (pane.unshown && time.hasEnded(pane.window)) unshownLate.push(pane);
  }

  if (shapeOf(stage.assigner)?.createDisjoint)
    readFormerTable(state, 'windows', { version: ROWS_VERSION, aggregator, restore });
  return () => unshownLate.splice(0).forEach((pane) => firing.applyTriggerResult(pane, 'fire'));
}

export function paneOfRow(
  { stage, tally }: Firing,
  { key, end, empty, contents, order, showing }: SavedRow,
): Pane {
  const window = shapeOf(stage.assigner)!.windowAfter!(end - 1);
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
  return pane;
}

/** `due` is the row's progress towards an early result. */
export function takeRow(firing: Firing, pane: Pane, due: number | undefined): void {
  if (firing.time.hasEnded(pane.window)) firing.panes.file(pane);
  else firing.adopt(pane, firing.pace && due);
}
