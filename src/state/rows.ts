import type { AnyAggregator } from '../aggregators/aggregator';
import { listElements, type ElementTree } from '../aggregators/elements';
import { show } from '../model/checks';
import { isPortable, keyId } from '../model/keys';
import { nameOf } from '../triggers/trigger';
import { unsavable } from './checkpoint-error';
import type { Row, StageOutline } from './saved';

/** A tree of elements is saved flat, as it is as deep as it is long. */
type FlatTree = [values: unknown[], timestamps: number[], arrivals: number[]];

type Convert = (contents: unknown) => unknown;

/** Checks a row's key, and makes its contents plain data. */
export function prepareRow(row: Row, aggregator: AnyAggregator | undefined): Row {
  if (!canBeSaved(row.key)) {
    throw unsavable(
      `The key ${show(row.key)} cannot be saved: it is compared by identity, which a restart loses. ` +
        'Use strings, numbers, dates, or arrays and plain objects of those',
    );
  }
  if (!canBeSaved(row.partition))
    throw unsavable('A partition cannot be saved: it is compared by identity. Use a string');
  const trees = aggregator?.trees;
  if (row.empty) row.contents = undefined;
  else if (trees?.length)
    row.contents = trees.map((name) => flatten((row.contents as Row)[name] as ElementTree));
  else if (trees) row.contents = flatten(row.contents as ElementTree);
  return row;
}

/** How many levels of a prepared row's contents are arrays that nothing else refers to. */
export function wrappersOf(aggregator: AnyAggregator | undefined): number {
  if (aggregator?.trees) return aggregator.trees.length ? 3 : 2;
  return aggregator?.fields ? 1 : 0;
}

/** The way back from saved contents, if there is anything to do. A record's fields are found by name. */
export function contentsReader(
  aggregator: AnyAggregator | undefined,
  saved: StageOutline,
): Convert | undefined {
  const { trees, fields } = aggregator ?? {};
  if (trees?.length)
    return (flat) => Object.fromEntries(trees.map((name, i) => [name, toTree((flat as FlatTree[])[i])]));
  if (trees) return (flat) => toTree(flat as FlatTree);
  if (!fields || !saved.fields || nameOf(aggregator!) === saved.traits.function) return;
  const sources = Object.entries(fields).map(([name, part]) => ({
    part,
    place: saved.fields!.findIndex(([field, kind]) => field === name && kind === nameOf(part)),
  }));
  return (all) =>
    sources.map(({ part, place }) => (place < 0 ? part.createAccumulator() : (all as unknown[])[place]));
}

function canBeSaved(key: unknown): boolean {
  return key === undefined || typeof key === 'string' || typeof key === 'number' || isPortable(keyId(key));
}

function flatten(tree: ElementTree): FlatTree {
  // Many keys hold one element each, and the general way would cost more than it took to add that.
  if (tree && !tree.rest && 'value' in tree) return [[tree.value], [tree.timestamp], [tree.arrival]];
  const elements = listElements(tree);
  return [
    elements.map(({ value }) => value),
    elements.map(({ timestamp }) => timestamp),
    elements.map(({ arrival }) => arrival),
  ];
}

function toTree([values, timestamps, arrivals]: FlatTree): ElementTree {
  let tree: ElementTree;
  for (let i = 0; i < values.length; i++) {
    tree = { value: values[i], timestamp: timestamps[i], arrival: arrivals[i], rest: tree };
  }
  return tree;
}
