import type { KeyId } from '../model/keys';
import { checkOpenWindows, checkWindowsPerElement } from '../model/limits';
import type { TimeWindow } from '../model/window';
import type { Firing } from './firing';
import { EMPTY, Pane } from './pane';

/** Adds an element to a pane for each of its windows. False if all have expired. */
export function addToWindows(
  firing: Firing,
  id: KeyId,
  key: unknown,
  value: unknown,
  timestamp: number,
  time: number,
): boolean {
  const windows = firing.stage.assigner.assignWindows(value, time);
  let taken = false;
  if (windows.length > 1) {
    checkWindowsPerElement(windows.length);
    checkOpenWindows(firing.panes.count);
  }
  for (let i = 0; i < windows.length; i++) {
    if (addToWindow(firing, windows[i], id, key, value, timestamp)) taken = true;
  }
  return taken;
}

/** Adds an element to the pane of one of its windows, and asks the trigger. False if the window has expired. */
export function addToWindow(
  firing: Firing,
  window: TimeWindow,
  id: KeyId,
  key: unknown,
  value: unknown,
  timestamp: number,
): boolean {
  let pane = firing.stage.assigner.merges
    ? firing.features!.mergeSessions(firing, id, window)
    : firing.panes.find(id, window);
  if (pane && firing.trigger.beforeElement) pane = askBeforeElement(firing, pane, value, timestamp);
  pane ??= openPane(firing, window, id, key);
  if (pane) addToPane(firing, pane, value, timestamp);
  return pane !== undefined;
}

/** Gives the pane, unless the trigger's answer has dropped it. */
function askBeforeElement(firing: Firing, pane: Pane, value: unknown, timestamp: number): Pane | undefined {
  if (pane.contents === EMPTY) return pane;
  const result = firing.trigger.beforeElement!(value, timestamp, pane.window, firing.paneContext.at(pane));
  return firing.applyTriggerResult(pane, result) ? pane : undefined;
}

function openPane({ panes, tally, time }: Firing, window: TimeWindow, id: KeyId, key: unknown) {
  if (time.hasExpired(window)) return undefined;
  return panes.file(new Pane(id, key, window, ++tally.sequence));
}

export function addToPane(firing: Firing, pane: Pane, value: unknown, timestamp: number): void {
  const { aggregator } = firing;
  const contents = pane.contents === EMPTY ? aggregator.createAccumulator() : pane.contents;
  pane.contents = aggregator.add(contents, value, timestamp, firing.tally.arrival);
  if (pane.window.end === Infinity) noteLatest(pane, timestamp);
  tellTrigger(firing, pane, value, timestamp);
}

/** For an element that the pane has taken. */
export function tellTrigger(firing: Firing, pane: Pane, value: unknown, timestamp: number): void {
  const { window } = pane;
  pane.unshown++;
  const rests = firing.hints.restsWhileUnshown && pane.unshown > 1 && pane.isKnownToTrigger;
  if (rests && !firing.time.hasEnded(window)) return firing.panes.noteChange(pane);
  pane.isKnownToTrigger = true;
  firing.applyTriggerResult(
    pane,
    firing.trigger.onElement(value, timestamp, window, firing.paneContext.at(pane)),
  );
}

export function noteLatest(pane: Pane, timestamp: number): void {
  pane.extras ??= {};
  pane.extras.latest = Math.max(pane.extras.latest ?? timestamp, timestamp);
}
