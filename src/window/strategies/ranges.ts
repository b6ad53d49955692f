import type { AnyAggregator } from '../../aggregators/aggregator';
import { holisticOf, isResultOnly } from '../../aggregators/holistic';
import { RangeCache, type PartialAt, type Ranges } from './range-cache';
import { RunningRange } from './running-range';

const partsOf = (aggregator: AnyAggregator) =>
  aggregator.fields ? Object.values(aggregator.fields) : [aggregator];

/** Whether the aggregator or one of its fields is holistic, exact or not. */
export function isHolistic(aggregator: AnyAggregator): boolean {
  return partsOf(aggregator).some(holisticOf);
}

export function keepsEveryValue(aggregator: AnyAggregator): boolean {
  return partsOf(aggregator).some((part) => holisticOf(part)?.isExact);
}

/** How many values these contents, of a pane that is not empty, hold exactly. */
export function countValues(aggregator: AnyAggregator, contents: unknown): number {
  const accumulators = aggregator.fields ? (contents as unknown[]) : [contents];
  return partsOf(aggregator).reduce((count, part, i) => {
    const values = holisticOf(part)?.valuesIn(accumulators[i]) as Set<unknown> | unknown[] | undefined;
    return count + (Array.isArray(values) ? values.length : (values?.size ?? 0));
  }, 0);
}

/** Whether these contents, of a pane that is not empty, lack values that only the key's slices hold. */
export function needsSlices(aggregator: AnyAggregator, contents: unknown): boolean {
  const accumulators = aggregator.fields ? (contents as unknown[]) : [contents];
  return partsOf(aggregator).some((part, i) => holisticOf(part) && isResultOnly(accumulators[i]));
}

export function createRanges(aggregator: AnyAggregator, partialAt: PartialAt): Ranges {
  const holistic = holisticOf(aggregator);
  if (holistic) return new RunningRange(holistic, partialAt);
  if (!isHolistic(aggregator)) return new RangeCache(aggregator, partialAt);
  const fields = partsOf(aggregator).map((part, i) =>
    createRanges(part, (index) => (partialAt(index) as unknown[])[i]),
  );
  return {
    aggregate: (from, to) => fields.map((field) => field.aggregate(from, to)),
    beforeAdding: (index, added: unknown[], isNew) =>
      fields.forEach((field, i) => field.beforeAdding(index, added[i], isNew)),
    prepare: (contents: unknown[], from, to) =>
      fields.map((field, i) => field.prepare(contents[i], from, to)),
  };
}
