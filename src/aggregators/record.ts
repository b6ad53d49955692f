import { check } from '../model/checks';
import type { AnyAggregator } from './aggregator';

function isAggregator(candidate: unknown): candidate is AnyAggregator {
  const { createAccumulator, add, getResult } = Object(candidate) as AnyAggregator;
  return [createAccumulator, add, getResult].every((method) => typeof method === 'function');
}

/** The aggregator itself, or one that runs a record of them side by side. */
export function toAggregator(given: unknown): AnyAggregator {
  if (isAggregator(given)) return given;
  // Object.keys(Object(x)) is empty for anything that is no record.
  const names = Object.keys(Object(given));
  const parts = Object.values<AnyAggregator>(Object(given));
  const expected = 'an aggregator (createAccumulator, add, getResult) or a record of them';
  check(parts.length && parts.every(isAggregator), 'The argument of aggregateWindow', expected, given);
  return {
    name: `{${parts.map((part, i) => `${names[i]}: ${part.name ?? 'custom'}`)}}`,
    fields: { ...(given as Record<string, AnyAggregator>) },
    commutative: parts.every((part) => part.commutative),
    createAccumulator: () => parts.map((part) => part.createAccumulator()),
    add(all: unknown[], value, timestamp, arrival) {
      for (let i = 0; i < parts.length; i++) all[i] = parts[i].add(all[i], value, timestamp, arrival);
      return all;
    },
    merge: parts.every((part) => part.merge)
      ? (all: unknown[], other: unknown[]) => parts.map((part, i) => part.merge!(all[i], other[i]))
      : undefined,
    getResult: (all: unknown[]) =>
      Object.fromEntries(parts.map((part, i) => [names[i], part.getResult(all[i])])),
  };
}
