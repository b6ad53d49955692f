import { check, checkFunction } from '../model/checks';
import { nameOf } from '../model/name';
import type { Aggregator, AnyAggregator } from './aggregator';
import { holisticOf } from './holistic';
import { trySelectors, withSelector } from './selector';

/** It may be that no element fits. Then some aggregators give `undefined`, and a sum of bigints gives the number 0. */
type ResultOfSome<A, R, Needs> = R | (Needs extends true ? undefined : never) | ZeroOfBigints<A, R>;

type ZeroOfBigints<A, R> = [A, R] extends [bigint | 0, bigint] ? Extract<A, 0> : never;

/**
 * Runs `aggregator` over only the elements that fit `predicate`.
 *
 * @example aggregateWindow({ all: countOf(), failed: where((request) => request.status >= 500, countOf()) })
 */
export function where<T, A, R, Needs = false>(
  predicate: (value: T) => unknown,
  aggregator: Aggregator<NoInfer<T>, A, R> & { readonly needsElements?: Needs },
): Aggregator<T, A, NoInfer<ResultOfSome<A, R, Needs>>> {
  checkFunction(predicate, 'The predicate of where');
  const methods = [aggregator?.createAccumulator, aggregator?.add, aggregator?.getResult];
  const isAggregator = methods.every((method) => typeof method === 'function');
  check(isAggregator, 'The second argument of where', 'one aggregator, such as countOf()', aggregator);
  const add = (accumulator: A, value: T, timestamp: number, arrival?: number) =>
    predicate(value) ? aggregator.add(accumulator, value, timestamp, arrival) : accumulator;
  return {
    name: `where(${nameOf(aggregator)})`,
    commutative: aggregator.commutative,
    createAccumulator: () => aggregator.createAccumulator(),
    add: withSelector(
      add,
      (value: T) => predicate(value) && trySelectors(aggregator as AnyAggregator, value),
    ),
    merge:
      aggregator.merge &&
      Object.assign(aggregator.merge.bind(aggregator), { holistic: holisticOf(aggregator) }),
    getResult: (accumulator) => aggregator.getResult(accumulator),
  };
}
