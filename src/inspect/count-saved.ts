import { cumulating } from '../assigners/cumulating';
import { sliding } from '../assigners/sliding';
import { keyId, type KeyId } from '../model/keys';
import { gridByName } from '../state/older/grid-names';
import type { Row, SavedStage } from '../state/format/saved';
import { shapeOf } from '../window/shape';

/** The tables in which each row is one window. */
const WINDOW_TABLES = ['panes', 'windows', 'sessions'];

/** How many keys a saved stage holds state for, and how many open windows. */
export function countSaved(stage: SavedStage): { keys: number; windows: number } {
  const keys = new Set<KeyId>();
  const times = new Map<KeyId, Set<number>>();
  let windows = 0;
  for (const [name, table] of stage.tables) {
    // The keys that only get empty windows hold nothing.
    if (name === 'sightings') continue;
    if (WINDOW_TABLES.includes(name)) windows += table.size;
    for (const rows of table.batches()) {
      for (const row of rows) {
        for (const id of (row.keyIds ?? []) as KeyId[]) keys.add(id);
        if (!('key' in row)) continue;
        const id = keyId(row.key);
        keys.add(id);
        if (name === 'slices' || name === 'waiting')
          times.set(id, (times.get(id) ?? new Set()).add(row.time as number));
      }
    }
  }
  for (const ofKey of times.values()) windows += windowsAt([...ofKey], stage);
  return { keys: keys.size, windows };
}

/** Overlapping windows are saved as slices, each of which stands for all windows that hold it. A trailing one is its time. */
function windowsAt(times: number[], stage: SavedStage): number {
  const descriptor = stage.grid ?? gridByName(stage);
  if (!descriptor) return times.length;
  const { kind, size, step, offset } = descriptor;
  const grid = shapeOf((kind === 'sliding' ? sliding : cumulating)(size, step, { offset }))!;
  let countedThrough = (stage.cells.progress as Row).endedThrough as number;
  let count = 0;
  for (const time of times.sort((a, b) => a - b)) {
    const lastEnd = grid.lastEnd!(time);
    if (lastEnd - 1 <= countedThrough) continue;
    count += (lastEnd - grid.windowAfter!(Math.max(time, countedThrough + 1)).end) / step + 1;
    countedThrough = lastEnd - 1;
  }
  return count;
}
