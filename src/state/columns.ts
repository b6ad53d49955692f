import type { AnyAggregator } from '../aggregators/aggregator';
import { addAll, keepElements, listElements, type ElementTree } from '../aggregators/elements';
import { show } from '../model/checks';
import { keepSides, type BothSides } from '../joins/co-group';
import { isPortable, keyId } from '../model/keys';
import { column } from './format';

export function checkKey(key: unknown): void {
  if (isPortable(keyId(key))) return;
  throw new TypeError(
    `The key ${show(key)} cannot be saved: it is compared by identity, which a restart loses. ` +
      'Use strings, numbers, dates, or arrays and plain objects of those',
  );
}

export function keyColumn(keys: unknown[]): unknown[] {
  keys.forEach(checkKey);
  return column(keys);
}

type SavedTrees = [sizes: number[], values: unknown[], timestamps: number[], arrivals: number[]];

/** Trees of elements are flattened, as they are as deep as they are long. */
export function saveContents(store: AnyAggregator, contents: unknown[]): unknown {
  if (store === keepSides) contents = (contents as BothSides[]).flatMap(({ left, right }) => [left, right]);
  else if (store !== keepElements) return column(contents);
  const lists = (contents as ElementTree[]).map(listElements);
  const elements = lists.flat();
  return [
    column(lists.map(({ length }) => length)),
    column(elements.map(({ value }) => value)),
    column(elements.map(({ timestamp }) => timestamp)),
    column(elements.map(({ arrival }) => arrival)),
  ] satisfies SavedTrees;
}

export function restoreContents(store: AnyAggregator, saved: unknown): unknown[] {
  if (store !== keepElements && store !== keepSides) return saved as unknown[];
  const [sizes, values, timestamps, arrivals] = saved as SavedTrees;
  const elements = values.map((value, i) => ({ value, timestamp: timestamps[i], arrival: arrivals[i] }));
  let end = 0;
  const trees = sizes.map((size) => addAll(keepElements, elements.slice(end, (end += size))));
  if (store === keepElements) return trees;
  return Array.from({ length: trees.length / 2 }, (_, i): BothSides => ({
    left: trees[2 * i],
    right: trees[2 * i + 1],
  }));
}
