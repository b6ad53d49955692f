import { check } from '../model/checks';
import { nameOf } from '../model/name';
import type { AnyAggregator } from './aggregator';
import { packingOf, packTogether, withPacking } from './packing';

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
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, undefined]));
  const add = addToEach(parts);
  const packings = parts.map(packingOf);
  return {
    name: `{${parts.map((part, i) => `${names[i]}: ${nameOf(part)}`)}}`,
    fields: { ...(given as Record<string, AnyAggregator>) },
    commutative: parts.every((part) => part.commutative),
    createAccumulator: () => parts.map((part) => part.createAccumulator()),
    add: packings.every((packing) => !!packing) ? withPacking(add, packTogether(packings)) : add,
    merge: parts.every((part) => part.merge)
      ? (all: unknown[], other: unknown[]) => parts.map((part, i) => part.merge!(all[i], other[i]))
      : undefined,
    getResult(all: unknown[]) {
      const result = { ...blank };
      for (let i = 0; i < parts.length; i++) result[names[i]] = parts[i].getResult(all[i]);
      return result;
    },
  };
}

/** The first parts each get a call of their own, which the JIT can inline. It cannot inline one that serves them all. */
function addToEach(parts: AnyAggregator[]): AnyAggregator['add'] {
  const [first, second, third, fourth, fifth, sixth] = parts;
  return (accumulators, value, timestamp, arrival) => {
    const all = accumulators as unknown[];
    all[0] = first.add(all[0], value, timestamp, arrival);
    if (second) all[1] = second.add(all[1], value, timestamp, arrival);
    if (third) all[2] = third.add(all[2], value, timestamp, arrival);
    if (fourth) all[3] = fourth.add(all[3], value, timestamp, arrival);
    if (fifth) all[4] = fifth.add(all[4], value, timestamp, arrival);
    if (sixth) all[5] = sixth.add(all[5], value, timestamp, arrival);
    for (let i = 6; i < parts.length; i++) all[i] = parts[i].add(all[i], value, timestamp, arrival);
    return all;
  };
}
