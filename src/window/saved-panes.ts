import { keyId } from '../model/keys';
import { ownedBy } from '../model/owned';
import type { TimeKind, TimeWindow } from '../model/window';
import type { State } from '../state/state';
import { nameOf } from '../model/name';
import type { Firing } from './firing';
import { EMPTY, Pane } from './pane';

type SavedTimer = [kind: TimeKind, time: number, due: number];

/**
 * Declares a stage's progress and its panes to a checkpoint. Call the result once the stage has started: it carries
 * restored panes over to today's lateness and trigger.
 */
export function declareState(state: State, firing: Firing): () => void {
  const { time, tally, panes, paneContext, context } = firing;
  const trigger = nameOf(firing.trigger);
  let triggerBefore = trigger;
  let latenessBefore = time.lateness;
  state.cell(
    'progress',
    () => ({
      watermark: time.watermark,
      endedThrough: time.endedThrough,
      // Only trailing windows on the clock put it ahead between steps.
      ...(time.timers.reached > time.endedThrough && { reached: time.timers.reached }),
      expiredThrough: time.expiredThrough,
      lateness: time.lateness,
      trigger,
      sequence: tally.sequence,
      latest: tally.latest,
      counts: tally.counts,
    }),
    (saved) => {
      time.watermark = saved.watermark;
      time.timers.resetTo(saved.endedThrough);
      time.timers.reached = saved.reached ?? saved.endedThrough;
      if (time.lateness) time.droppedThrough = saved.expiredThrough;
      latenessBefore = saved.lateness;
      triggerBefore = saved.trigger;
      tally.sequence = saved.sequence;
      tally.latest = saved.latest;
      Object.assign(tally.counts, saved.counts);
    },
  );

  // Rows that follow each other mostly have the same window, and then share it, as they did before.
  let window: TimeWindow = { start: NaN, end: NaN };
  panes.table = state.table('panes', {
    aggregator: firing.contents.aggregator,
    owned: { triggerState: ownedBy(firing.trigger), shownAs: 2, timers: 2 },
    size: () => panes.count,
    items: () => panes.nodes(),
    idOf: ({ serial }) => serial,
    toRow: (pane: Pane) => ({
      key: pane.key,
      start: pane.window.start,
      end: pane.window.end,
      order: pane.order,
      empty: pane.contents === EMPTY,
      contents: pane.contents,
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
    }),
    restore(row) {
      const { key, start, end, windowState, latest, shownAs, isSealed } = row;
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
      if (windowState !== undefined || latest !== undefined || shownAs || isSealed)
        pane.extras = { windowState, latest, shownAs, isSealed };
      paneContext.at(panes.file(pane));
      if (row.endTimer) paneContext.setTimer(time.kind, end - 1);
      for (const [kind, name, due] of row.timers ?? []) {
        // A timer for the expiry follows a shorter lateness, or the last result of the window would never come.
        const isExpiry = kind === 'event' && due === end - 1 + latenessBefore;
        paneContext.addTimer(kind, name, isExpiry ? Math.min(due, paneContext.expiresAt) : due);
      }
    },
  });

  return () => {
    if (time.lateness < latenessBefore) time.timers.advanceTo(time.endedThrough);
    if (triggerBefore === trigger) return;
    const takeOver = firing.habits.succeeds!(triggerBefore)!;
    for (const pane of panes.nodes()) firing.applyTriggerResult(pane, takeOver(paneContext.at(pane)));
  };
}
