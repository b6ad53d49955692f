import type { AnyAggregator } from '../aggregators/aggregator';
import type { Engine } from '../window/engine';
import { keyId } from '../model/keys';
import { DisjointSlices } from '../window/strategies/disjoint';
import { OverlappingSlices } from '../window/strategies/overlapping';
import { SessionSlices } from '../window/strategies/sessions';
import type { Part } from '../window/strategies/slice-queue';
import { TrailingSlices, type Waiting } from '../window/strategies/trailing';
import { keyColumn, restoreContents, saveContents } from './columns';
import { unusable } from './checkpoint-error';
import { column } from './format';

interface SavedParts {
  keys: unknown[];
  times: number[];
  orders: number[];
  partials: unknown;
}

export type SavedSlices =
  | { kind: 'none' }
  | { kind: 'disjoint'; windows: { start: number; end: number; keys?: unknown[]; partials: unknown }[] }
  | { kind: 'overlapping'; parts: SavedParts }
  | { kind: 'sessions'; parts: SavedParts; ends: number[] }
  | { kind: 'trailing'; histories: SavedParts; waiting: SavedParts };

type KeyedPart = [key: unknown, part: Part];

export function saveSlices({ slices, store }: Engine): SavedSlices {
  if (slices instanceof DisjointSlices) {
    const windows = [...slices.byEnd.values()].map(({ window: { start, end }, keys, partials }) => ({
      start,
      end,
      keys: keys && keyColumn(keys.ids.map((_, index) => keys.keyAt(index))),
      partials: saveContents(store, partials),
    }));
    return { kind: 'disjoint', windows };
  }
  if (slices instanceof OverlappingSlices)
    return { kind: 'overlapping', parts: saveParts(store, [...slices.allParts()]) };
  if (slices instanceof SessionSlices) {
    const sessions = slices.byEnd.items;
    const parts = {
      keys: keyColumn(sessions.map(({ keyIndex }) => slices.keys.keyAt(keyIndex))),
      times: column(sessions.map(({ start }) => start)),
      orders: column(sessions.map(({ order }) => order)),
      partials: saveContents(
        store,
        sessions.map(({ partial }) => partial),
      ),
    };
    return { kind: 'sessions', parts, ends: column(sessions.map(({ end }) => end)) };
  }
  if (slices instanceof TrailingSlices) {
    const histories = [...slices.histories.values()].flatMap(({ key, queue }) =>
      queue.parts().map((part): KeyedPart => [key, part]),
    );
    const waiting = slices.waiting.items.map((part): KeyedPart => [part.key, part]);
    return {
      kind: 'trailing',
      histories: saveParts(slices.partials, histories),
      waiting: saveParts(slices.partials, waiting),
    };
  }
  return { kind: 'none' };
}

export function restoreSlices({ slices, store }: Engine, saved: SavedSlices): void {
  if (saved.kind === 'disjoint' && slices instanceof DisjointSlices) {
    for (const { start, end, keys, partials } of saved.windows) {
      const slice = slices.open({ start, end });
      if (!keys) slice.keys = undefined;
      for (const key of keys ?? []) slice.keys!.add(keyId(key), key);
      for (const partial of restoreContents(store, partials)) slice.partials.push(partial);
    }
  } else if (saved.kind === 'overlapping' && slices instanceof OverlappingSlices) {
    forEachPart(store, saved.parts, (key, time, partial, order) => {
      const part = slices.partOf(keyId(key), key, time, order);
      part.partial = store.merge!(part.partial, partial);
    });
  } else if (saved.kind === 'sessions' && slices instanceof SessionSlices) {
    forEachPart(store, saved.parts, (key, start, partial, order, i) => {
      slices.cover(keyId(key), key, start, saved.ends[i], order)!.partial = partial;
    });
  } else if (saved.kind === 'trailing' && slices instanceof TrailingSlices) {
    const forEach = (parts: SavedParts, take: (part: Waiting) => void) =>
      forEachPart(slices.partials, parts, (key, time, partial, order) =>
        take({ slot: -1, id: keyId(key), key, time, partial, order }),
      );
    forEach(saved.histories, slices.remember);
    forEach(saved.waiting, (part) => slices.wait(part));
  } else if (saved.kind !== 'none' || slices) {
    throw unusable(
      'mismatch',
      'was saved with another kind of trigger or window function',
      'run the pipeline that saved it',
    );
  }
}

function saveParts(store: AnyAggregator, parts: KeyedPart[]): SavedParts {
  return {
    keys: keyColumn(parts.map(([key]) => key)),
    times: column(parts.map(([, { time }]) => time)),
    orders: column(parts.map(([, { order }]) => order)),
    partials: saveContents(
      store,
      parts.map(([, { partial }]) => partial),
    ),
  };
}

function forEachPart(
  store: AnyAggregator,
  { keys, times, orders, partials }: SavedParts,
  take: (key: unknown, time: number, partial: unknown, order: number, index: number) => void,
): void {
  restoreContents(store, partials).forEach((partial, i) => take(keys[i], times[i], partial, orders[i], i));
}
