import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { takeStateForMerge } from '../triggers/merging';
import type { Firing } from './firing';
import { mergeExtras, type Pane } from './pane';

/** Merges `window` with the key's sessions that it overlaps or touches, if there are any, into the earliest. */
export function mergeSessions(firing: Firing, id: KeyId, window: TimeWindow): Pane | undefined {
  const { panes, paneContext, trigger, hints, time } = firing;
  const pane = panes.seek(id, window.start, -Infinity);
  if (!pane || pane.window.start > window.end) return;
  if (pane.window.start <= window.start && pane.window.end >= window.end) return pane;

  const start = Math.min(pane.window.start, window.start);
  let end = Math.max(pane.window.end, window.end);
  // The pane that a seek finds is the root, so it has a right child only if a later session exists.
  const onlyGrows = !pane.right && time.kind === 'event' && pane.window.end - 1 > time.endedThrough;
  if (onlyGrows && hints.onGrow) {
    hints.onGrow(pane.triggerState as never, end - 1);
    return resize(firing, pane, start, end);
  }

  const states: unknown[] = [];
  let part: Pane | undefined = pane;
  while (part && part.window.start <= end) {
    const next: Pane | undefined = part.right && panes.seek(id, part.window.end + 1, -Infinity);
    if (part.triggerState !== undefined) states.push(takeStateForMerge(trigger, paneContext.at(part)));
    end = Math.max(end, part.window.end);
    if (part === pane) paneContext.at(pane).reset(trigger);
    else absorb(firing, pane, part);
    part = next && panes.seek(id, next.window.end, next.window.start);
  }
  resize(firing, pane, start, end);
  trigger.onMerge!(states, pane.window, paneContext.at(pane));
  return pane;
}

/** Gives one session other bounds, which to its trigger is a merge. */
export function reshapeSession(firing: Firing, pane: Pane, { start, end }: TimeWindow): void {
  const { paneContext, trigger } = firing;
  const states = pane.triggerState === undefined ? [] : [takeStateForMerge(trigger, paneContext.at(pane))];
  paneContext.at(pane).reset(trigger);
  resize(firing, pane, start, end);
  trigger.onMerge!(states, pane.window, paneContext.at(pane));
}

function resize({ panes }: Firing, pane: Pane, start: number, end: number): Pane {
  pane.window = { start, end };
  pane.firing = 0;
  panes.schedule(pane);
  return pane;
}

function absorb(firing: Firing, pane: Pane, part: Pane): void {
  firing.fill(pane, part.contents);
  pane.unshown += part.unshown;
  if (part.extras) pane.extras = mergeExtras(pane.extras, part.extras);
  firing.paneContext.at(part).reset(firing.trigger);
  firing.panes.discard(part);
}
