import { keyId, type KeyId } from '../model/keys';
import type { Aggregator } from './aggregator';

/** Well below the size at which V8's `Set` throws. */
const MAX_VALUES = 5_000_000;

/** Holds the id of each different value, and so do checkpoints. */
export function exactDistinctCountOf<T>(select: (value: T) => unknown): Aggregator<T, Set<KeyId>, number> {
  return {
    name: 'distinctCountOf(exact)',
    commutative: true,
    createAccumulator: () => new Set(),
    add(ids, element) {
      const value = select(element);
      return value === null || value === undefined ? ids : include(ids, keyId(value));
    },
    merge(ids, others) {
      for (const id of others) include(ids, id);
      return ids;
    },
    getResult: (ids) => ids.size,
  };
}

function include(ids: Set<KeyId>, id: KeyId): Set<KeyId> {
  if (ids.add(id).size > MAX_VALUES)
    throw new RangeError(
      `Over ${MAX_VALUES} different values in one window: use distinctCountOf without exact`,
    );
  return ids;
}
