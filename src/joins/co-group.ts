import type { Aggregator } from '../aggregators/aggregator';
import { keepElements, type ElementTree } from '../aggregators/elements';
import type { Assigner } from '../assigners/assigner';
import { slicingOf } from '../window/extension';
import type { Evictor } from '../evictors/evictor';
import { stamped } from '../model/notifications';
import { onInnerValue } from '../triggers/inner-value';
import type { Sided } from './sides';

export type BothSides = Record<Sided['side'], ElementTree>;

/** Keeps the two sides' elements apart. The trees are immutable, so a result can leave them unlisted. */
export const keepSides: Aggregator<Sided, BothSides, BothSides> = {
  name: 'coGroup',
  commutative: true,
  createAccumulator: () => ({ left: undefined, right: undefined }),
  add(sides, { side, value }, timestamp, arrival) {
    sides[side] = keepElements.add(sides[side], value, timestamp, arrival);
    return sides;
  },
  merge: (a, b) => ({
    left: keepElements.merge!(a.left, b.left),
    right: keepElements.merge!(a.right, b.right),
  }),
  getResult: (sides) => ({ ...sides }),
};

/** Lets an assigner, and its trigger and evictor, see the user's values in place of the sided ones. */
export function forSided(assigner: Assigner): Assigner<Sided> {
  const { name, time, merges, defaultTrigger, defaultEvictor } = assigner;
  const readsValues = !slicingOf(assigner) || merges;
  return {
    name,
    time,
    merges,
    assignWindows: readsValues
      ? (sided, at) => assigner.assignWindows(sided.value, at)
      : assigner.assignWindows,
    defaultTrigger: defaultTrigger && onInnerValue(defaultTrigger),
    defaultEvictor: defaultEvictor && {
      name: defaultEvictor.name,
      evictBefore: evictionForSided(defaultEvictor.evictBefore?.bind(defaultEvictor)),
      evictAfter: evictionForSided(defaultEvictor.evictAfter?.bind(defaultEvictor)),
    },
  };
}

function evictionForSided(evict: Evictor['evictBefore']): Evictor<Sided>['evictBefore'] {
  if (!evict) return;
  return (elements, window, context) => {
    const offered = elements.map(({ value, timestamp }) => stamped(value.value, timestamp));
    const kept = new Set(evict([...offered], window, context));
    return elements.filter((_, i) => kept.has(offered[i]));
  };
}
