import type { KeyId } from '../model/keys';
import type { TimeWindow } from '../model/window';
import { takeStateForMerge } from '../triggers/merging';
import type { Engine } from './engine';
import type { Pane } from './pane';

/** Merges `window` with the key's sessions that it overlaps or touches, if there are any, into the earliest. */
export function mergeSessions(engine: Engine, id: KeyId, window: TimeWindow): Pane | undefined {
  const { panes, context } = engine;
  const pane = panes.seek(id, window.start, -Infinity);
  if (!pane || pane.window.start > window.end) return;
  if (pane.window.start <= window.start && pane.window.end >= window.end) return pane;

  const states: unknown[] = [];
  let { end } = window;
  // The pane that a seek finds is the root, so it has a right child only if a later session exists.
  let part: Pane | undefined = pane;
  while (part && part.window.start <= end) {
    const next: Pane | undefined = part.right && panes.seek(id, part.window.end + 1, -Infinity);
    if (part.triggerState !== undefined) states.push(takeStateForMerge(engine.trigger, context.at(part)));
    end = Math.max(end, part.window.end);
    if (part === pane) context.at(pane).reset();
    else absorb(engine, pane, part);
    part = next && panes.seek(id, next.window.end, next.window.start);
  }
  pane.window = { start: Math.min(pane.window.start, window.start), end };
  pane.firing = 0;
  engine.schedule(pane);
  engine.trigger.onMerge!(states, pane.window, context.at(pane));
  return pane;
}

function absorb(engine: Engine, pane: Pane, part: Pane): void {
  engine.fill(pane, part.contents);
  pane.unshown += part.unshown;
  part.unshown = 0;
  if (part.extras) {
    const extras = (pane.extras ??= {});
    for (const shown of part.extras.shownAs ?? []) (extras.shownAs ??= []).push(shown);
    extras.windowState ??= part.extras.windowState;
  }
  engine.drop(part);
}
