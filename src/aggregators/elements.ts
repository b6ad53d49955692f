import type { Aggregator, AnyAggregator } from './aggregator';

export interface KeptElement<T = unknown> {
  readonly value: T;
  readonly timestamp: number;
  readonly arrival: number;
}

/**
 * Elements as an immutable tree. Windows share its branches, so an element is stored once however many
 * windows hold it, and sessions merge in constant time.
 */
export type ElementTree<T = unknown> =
  | undefined
  | (KeptElement<T> & { readonly rest: ElementTree<T> })
  | { readonly branch: ElementTree<T>; readonly rest: ElementTree<T> };

/** What a window holds when it has no incremental function, or has an evictor. */
export const keepElements: Aggregator<unknown, ElementTree, unknown[]> & Pick<AnyAggregator, 'trees'> = {
  trees: [],
  commutative: true,
  createAccumulator: () => undefined,
  add: (rest, value, timestamp, arrival) => ({ value, timestamp, arrival: arrival!, rest }),
  merge: (rest, branch) => (rest && branch ? { branch, rest } : (rest ?? branch)),
  getResult: (tree) => listElements(tree).map(({ value }) => value),
};

/** In arrival order. */
export function listElements<T>(tree: ElementTree<T>): KeptElement<T>[] {
  // The sort is linear on the walk's runs.
  return walkElements(tree).sort((a, b) => a.arrival - b.arrival);
}

/** From the last that was added to the first, branch by branch. */
export function walkElements<T>(tree: ElementTree<T>): KeptElement<T>[] {
  const elements: KeptElement<T>[] = [];
  for (const pending = [tree]; pending.length;) {
    let node = pending.pop();
    while (node) {
      if ('branch' in node) {
        pending.push(node.rest);
        node = node.branch;
      } else {
        elements.push(node);
        node = node.rest;
      }
    }
  }
  return elements;
}

export function addAll<A>(aggregator: Aggregator<unknown, A, unknown>, elements: readonly KeptElement[]): A {
  return elements.reduce(
    (accumulator, { value, timestamp, arrival }) => aggregator.add(accumulator, value, timestamp, arrival),
    aggregator.createAccumulator(),
  );
}
