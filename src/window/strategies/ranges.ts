import type { AnyAggregator } from '../../aggregators/aggregator';
import { holisticOf, isResultOnly, type Holistic } from '../../aggregators/holistic';
import { RangeCache, type PartialAt, type Ranges } from './range-cache';
import { RunningRange } from './running-range';

const partsOf = (aggregator: AnyAggregator) =>
  aggregator.fields ? Object.values(aggregator.fields) : [aggregator];

/** Of the aggregator, or of its fields. */
export function holisticsOf(aggregator: AnyAggregator): Holistic[] {
  return partsOf(aggregator).flatMap((part) => holisticOf(part) ?? []);
}

/** Whether these contents, of a pane that is not empty, lack values that only the key's slices hold. */
export function needsSlices(aggregator: AnyAggregator, contents: unknown): boolean {
  const accumulators = aggregator.fields ? (contents as unknown[]) : [contents];
  return partsOf(aggregator).some((part, i) => holisticOf(part) && isResultOnly(accumulators[i]));
}

export function createRanges(aggregator: AnyAggregator, partialAt: PartialAt): Ranges {
  const [holistic] = holisticsOf(aggregator);
  if (!holistic) return new RangeCache(aggregator, partialAt);
  if (!aggregator.fields) return new RunningRange(holistic, partialAt);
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
