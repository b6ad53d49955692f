import type { AnyAggregator } from '../aggregators/aggregator';
import { walkElements, type ElementTree, type KeptElement } from '../aggregators/elements';
import { show } from '../model/checks';
import { isPortable, keyId, type KeyId } from '../model/keys';
import { ownedBy, type Owned } from '../model/owned';
import { nameOf } from '../model/name';
import { CheckpointError } from './format/checkpoint-error';
import type { Row, StageOutline } from './format/saved';

type FlatTree = [values: unknown[], timestamps: number[], arrivals: number[]];

/** A tree of elements is as deep as it is long, so all but its top element are saved flat. All may be. */
type SavedTree = undefined | FlatTree | (KeptElement & { rest: FlatTree | undefined });

/** The top element's fields, of which only `rest` holds objects of ours. */
const OWNED_IN_TREE: Owned = [0, 0, 0, 2];

function refuseKey(which: string): never {
  throw new CheckpointError(
    'unsavable',
    `${which} cannot be saved: it is compared by identity, which a restart loses. ` +
      'Use strings, numbers, dates, or arrays and plain objects of those',
  );
}

type Convert = (contents: unknown) => unknown;

/** Checks a row's key, and makes its contents plain data. */
export function prepareRow(row: Row, aggregator: AnyAggregator | undefined): Row {
  if (!canBeSaved(row.key)) refuseKey(`The key ${show(row.key)}`);
  if (!canBeSaved(row.partition)) refuseKey(`The partition key ${show(row.partition)}`);
  if ((row.keyIds as KeyId[] | undefined)?.some((id) => !isPortable(id))) refuseKey('An id');
  const trees = aggregator?.trees;
  if (row.empty) row.contents = undefined;
  else if (trees?.length)
    row.contents = trees.map((name) => flatten((row.contents as Row)[name] as ElementTree));
  else if (trees) row.contents = flatten(row.contents as ElementTree);
  return row;
}

/** Of a prepared row. */
export function ownedInContents(aggregator: AnyAggregator | undefined): Owned {
  if (!aggregator) return 0;
  if (aggregator.trees)
    return aggregator.trees.length ? aggregator.trees.map(() => OWNED_IN_TREE) : OWNED_IN_TREE;
  return aggregator.fields ? Object.values(aggregator.fields).map(ownedBy) : ownedBy(aggregator);
}

/** The way back from saved contents, if there is anything to do. A record's fields are found by name. */
export function contentsReader(
  aggregator: AnyAggregator | undefined,
  saved: StageOutline,
): Convert | undefined {
  const { trees, fields } = aggregator ?? {};
  if (trees?.length)
    return (sides) => Object.fromEntries(trees.map((name, i) => [name, toTree((sides as SavedTree[])[i])]));
  if (trees) return (tree) => toTree(tree as SavedTree);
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

function flatten(tree: ElementTree): SavedTree {
  if (!tree || (!tree.rest && 'value' in tree)) return tree as SavedTree;
  // Each element has its arrival, so it need not be put in that order.
  const elements = walkElements(tree).reverse();
  const { value, timestamp, arrival } = elements.pop()!;
  const rest: FlatTree = [
    elements.map((element) => element.value),
    elements.map((element) => element.timestamp),
    elements.map((element) => element.arrival),
  ];
  return { value, timestamp, arrival, rest };
}

function toTree(saved: SavedTree): ElementTree {
  if (!saved || Array.isArray(saved)) return saved && unflatten(saved);
  const { value, timestamp, arrival, rest } = saved;
  return { value, timestamp, arrival, rest: rest && unflatten(rest) };
}

function unflatten([values, timestamps, arrivals]: FlatTree): ElementTree {
  let tree: ElementTree;
  for (let i = 0; i < values.length; i++) {
    tree = { value: values[i], timestamp: timestamps[i], arrival: arrivals[i], rest: tree };
  }
  return tree;
}
