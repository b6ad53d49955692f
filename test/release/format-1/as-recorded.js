import { tokensOf } from './script.js';

/**
 * The release dropped each element behind the watermark from a trailing window, even if an open window held it. This
 * assigner gives those elements of the script no window, so that the rest of a recorded run must come out as it did.
 */
export function droppingLate(assigner, script) {
  const late = new Set();
  let watermark = -Infinity;
  for (const token of tokensOf(script)) {
    if (token.startsWith('W')) watermark = Number(token.slice(1));
    if (Number(token.split('@')[1]) <= watermark) late.add(token.replace(/#\d+/, ''));
  }
  const assignWindows = (element, time) =>
    late.has(`${element.key}:${element.value}@${time}`) ? [] : assigner.assignWindows(element, time);
  // The release, which records these runs, finds its own path on the function.
  return { ...assigner, assignWindows: Object.assign(assignWindows, assigner.assignWindows) };
}
