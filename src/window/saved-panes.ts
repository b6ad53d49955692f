import { keyId } from '../model/keys';
import { ownedBy } from '../model/owned';
import type { TimeKind, TimeWindow } from '../model/window';
import type { State } from '../state/state';
import type { Firing } from './firing';
import { PANES_VERSION } from './former-table';
import { EMPTY, Pane } from './pane';
import type { StageContext } from './stage-context';

type SavedTimer = [kind: TimeKind, time: number, due: number];

/**
 * Declares a stage's panes to a checkpoint. Call the result once the stage has started: it carries restored panes over
 * to today's trigger.
 */
export function declarePanes(state: State, firing: Firing, stage: StageContext): () => void {
  const { panes, paneContext } = firing;
  panes.table = state.table('panes', paneRows(firing, stage));
  return () => {
    const takeOver = stage.savedUnder && firing.hints.takeOverFrom?.(stage.savedUnder.trigger);
    if (!takeOver) return;
    for (const pane of panes.nodes()) firing.applyTriggerResult(pane, takeOver(paneContext.at(pane)));
  };
}

/** The way from panes to rows, and back. */
export function paneRows(firing: Firing, stage: StageContext) {
  const { time, panes, paneContext } = firing;
  // Rows that follow each other mostly have the same window, and then share it, as they did before.
  let window: TimeWindow = { start: NaN, end: NaN };
  return {
    version: PANES_VERSION,
    aggregator: firing.aggregator,
    owned: { triggerState: ownedBy(firing.trigger), shownAs: 2, timers: 2 },
    size: () => panes.count,
    items: () => panes.nodes(),
    idOf: ({ serial }: Pane) => serial,
    toRow: (pane: Pane) => toRow(firing, pane),
    restore(row: ReturnType<typeof toRow>) {
      const { key, start, end, windowState, latest, shownAs, isSealed, isInSlices } = row;
      if (window.start !== start || window.end !== end) window = { start, end };
      const pane = new Pane(
        keyId(key),
        key,
        window,
        row.order,
        row.empty ? EMPTY : row.contents,
        row.unshown,
      );
      pane.firing = row.firing;
      pane.triggerState = row.triggerState;
      if (windowState !== undefined || latest !== undefined || shownAs || isSealed || isInSlices)
        pane.extras = { windowState, latest, shownAs, isSealed, isInSlices };
      paneContext.at(panes.file(pane));
      if (row.endTimer) paneContext.setTimer(time.kind, end - 1);
      for (const [kind, name, due] of row.timers ?? []) {
        // A timer for the expiry follows a shorter lateness, or the last result of the window would never come.
        const isExpiry = kind === 'event' && due === end - 1 + (stage.savedUnder ?? time).lateness;
        paneContext.addTimer(kind, name, isExpiry ? Math.min(due, paneContext.expiresAt) : due);
      }
    },
  };
}

function toRow({ aggregator, context }: Firing, pane: Pane) {
  return {
    key: pane.key,
    start: pane.window.start,
    end: pane.window.end,
    order: pane.order,
    empty: pane.contents === EMPTY,
    contents: pane.extras?.isInSlices ? aggregator.createAccumulator() : pane.contents,
    isInSlices: pane.extras?.isInSlices,
    unshown: pane.unshown,
    firing: pane.firing,
    endTimer: pane.endTimer,
    triggerState: pane.triggerState,
    windowState: pane.extras?.windowState,
    latest: pane.extras?.latest,
    shownAs: pane.extras?.shownAs,
    isSealed: pane.extras?.isSealed,
    timers: pane.hasTimers()
      ? pane
          .timers()
          .map((timer): SavedTimer => [timer.kind, timer.time, context.timers[timer.kind].timeOf(timer)])
      : undefined,
  };
}
