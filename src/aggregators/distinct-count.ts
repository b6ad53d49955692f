import { checkFunction } from '../model/checks';
import { keyId, type KeyId } from '../model/keys';
import type { Aggregator } from './aggregator';
import { distinctSketch } from './distinct-sketch';
import {
  exactOf,
  holisticAggregator,
  type ExactForm,
  type ExactOptions,
  type RunningValues,
} from './holistic';

/** Well below the size at which V8's `Set` throws. */
const MAX_VALUES = 5_000_000;

/**
 * How many different values there are, compared as keys are. Missing values are skipped, and `NaN` is one value.
 * It keeps each different value, up to 5 million in a window. With `{ exact: false }` it keeps 16 kB at most, and
 * past 1,024 values has a standard error of 0.8%.
 *
 * @example distinctCountOf((click) => click.user)
 */
export function distinctCountOf<T>(
  select: (value: T) => unknown,
  options: ExactOptions = {},
): Aggregator<T, unknown, number> {
  checkFunction(select, 'The selector of distinctCountOf');
  const idOf = (element: T) => keyId(select(element) ?? undefined);
  return holisticAggregator('distinctCountOf', idOf, exactOf(options), exactCount, distinctSketch);
}

const exactCount: ExactForm<KeyId, Set<KeyId>, number> = {
  create: () => new Set(),
  add(ids, id) {
    if (ids.size >= MAX_VALUES && !ids.has(id)) refuseMore();
    return ids.add(id);
  },
  getResult: (ids) => ids.size,
  createRunning: () => new RunningCount(),
};

class RunningCount implements RunningValues<Set<KeyId>, number> {
  /** How many slices hold each value. A 0 stays, since V8 is slow to delete and add one key again and again. */
  private readonly holders = new Map<KeyId, number>();
  private count = 0;

  add(ids: Set<KeyId>, besides?: Set<KeyId>): void {
    for (const id of ids) {
      if (besides?.has(id)) continue;
      const holders = this.holders.get(id) ?? 0;
      if (!holders && ++this.count > MAX_VALUES) refuseMore();
      this.holders.set(id, holders + 1);
    }
  }

  delete(ids: Set<KeyId>): void {
    for (const id of ids) {
      const holders = this.holders.get(id)! - 1;
      if (!holders) this.count--;
      this.holders.set(id, holders);
    }
  }

  getResult(): number {
    return this.count;
  }
}

function refuseMore(): never {
  throw new RangeError(
    `Over ${MAX_VALUES} different values in one window: give distinctCountOf { exact: false } for an estimate`,
  );
}
