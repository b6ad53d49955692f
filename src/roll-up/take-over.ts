import { lookBackOf } from '../window/assigner';
import type { Disjoint } from '../window/disjoint/disjoint';
import { rowsOf, toRow, type SavedRow } from '../window/disjoint/saved-slices';
import type { Firing } from '../window/firing';
import type { GeneralPath } from '../window/general-path';
import { EMPTY, type Pane } from '../window/pane';
import { paneRows } from '../window/saved-panes';
import { paneOfRow, takeRow } from '../window/saved-rows-as-panes';
import type { StageContext } from '../window/stage-context';
import { needsSlices } from '../window/strategies/ranges';
import type { Holdings } from './placement';
import type { RollUp } from './roll-up';
import { FILLED } from './roll-up-firing';

/**
 * Moves a stage's windows into its roll-up, with what they hold as final. They go the way that a checkpoint takes.
 * False if they hold accumulators that the roll-up could not copy.
 */
export function takeOver(running: StageContext, rollUp: RollUp): boolean {
  if (running.tally.counts.elements && !rollUp.accumulating.canCopy()) return false;
  // Only the types are imported, so that a bundle need not hold both.
  const strategy = running.strategy as Disjoint | GeneralPath;
  if ('byEnd' in strategy) moveSlices(strategy, rollUp);
  else movePanes(strategy, running, rollUp);
  return true;
}

function moveSlices(disjoint: Disjoint, rollUp: RollUp): void {
  const { timers } = rollUp.firing.time;
  const rows = Array.from(rowsOf(disjoint.byEnd.values()), toRow);
  for (const slice of disjoint.byEnd.values()) disjoint.drop(slice);
  for (const sweep of timers.items.filter((task) => 'slice' in task)) timers.delete(sweep);
  for (const row of rows) moveRow(row, rollUp);
}

function movePanes({ firing, fastPath }: GeneralPath, running: StageContext, rollUp: RollUp): void {
  const history = fastPath?.handOverAll?.();
  for (const pane of firing.panes.nodes()) movePane(pane, firing, running, rollUp);
  if (history) rollUp.placement.takeHistory!(history);
}

function moveRow(row: SavedRow, { firing, parts }: Holdings): void {
  const pane = paneOfRow(firing, row);
  if (pane.contents !== EMPTY) {
    parts.open(pane.id, pane.key, pane.window, pane.contents);
    pane.contents = FILLED;
  }
  takeRow(firing, pane, row.due);
}

function movePane(pane: Pane, from: Firing, running: StageContext, { firing, parts }: Holdings): void {
  const row = paneRows(from, running).toRow(pane);
  for (const timer of pane.timers()) running.context.timers[timer.kind].delete(timer);
  from.panes.discard(pane);
  const { assigner } = running.stage;
  // A window that has been emptied keeps its bounds, and takes nothing from a history.
  const hasPart = row.empty
    ? assigner.merges || lookBackOf(assigner)
    : !needsSlices(firing.aggregator, pane.contents);
  if (hasPart) parts.open(pane.id, pane.key, pane.window, pane.contents);
  paneRows(firing, running).restore({ ...row, contents: FILLED });
}
