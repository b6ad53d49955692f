import type { Aggregator } from '../../src/aggregators/aggregator';
import { addAll, type KeptElement } from '../../src/aggregators/elements';
import { copyData } from '../../src/model/copy';
import { deepEqual } from '../equal';
import { describe, runCases, type BrokenContract, type CaseOptions } from './cases';

/** Merging in another order rounds floats differently. */
const TOLERANCE = 1e-9;

/**
 * Runs an aggregator through seeded cases, and lists the contracts that it breaks.
 *
 * @example expect(checkAggregator(myAggregator, { sample: (random) => ({ ms: random() * 100 }) })).toEqual([]);
 */
export function checkAggregator<T, A, R>(
  given: Aggregator<T, A, R>,
  options: CaseOptions<T> = {},
): BrokenContract[] {
  const aggregator = given as Aggregator<unknown, A, R>;
  const build = (...lists: KeptElement[][]) => addAll(aggregator, lists.flat());
  const resultOf = (accumulator: A) => copyData(aggregator.getResult(accumulator));

  return runCases(options, ({ int, sample, demand }) => {
    let arrival = 0;
    const elements = () =>
      Array.from({ length: int(1, 4) }, () => ({
        value: sample(),
        timestamp: int(0, 9),
        arrival: ++arrival,
      }));
    const [a, b, c] = [elements(), elements(), elements()];
    const valuesOf = () => [a, b, c].map((list) => list.map(({ value }) => value));
    const original = copyData(valuesOf());
    const same = (contract: string, got: unknown, wanted: unknown) =>
      demand(
        deepEqual(got, wanted, TOLERANCE),
        contract,
        () => `for ${describe(original)}: ${describe(got)}, not ${describe(wanted)}`,
      );
    const grow = (accumulator: A, list: KeptElement[]) =>
      list.reduce(
        (acc, element) => aggregator.add(acc, element.value, element.timestamp, element.arrival),
        accumulator,
      );

    const whole = resultOf(build(a, b, c));
    same('createAccumulator gives a new accumulator each time', resultOf(build(a, b, c)), whole);
    same('add does not change the element', valuesOf(), original);

    const live = build(a);
    const result = aggregator.getResult(live);
    const before = copyData(result);
    same('getResult does not change the accumulator', resultOf(grow(grow(live, b), c)), whole);
    same('getResult does not hand out the live accumulator', result, before);

    if (aggregator.commutative)
      same(
        'commutative: the order of adds does not matter',
        resultOf(build([a, b, c].flat().reverse())),
        whole,
      );
    if (!aggregator.merge) return;
    const merge = (x: A, y: A) => aggregator.merge!(x, y);

    const leftFirst = resultOf(merge(merge(build(a), build(b)), build(c)));
    same('merge is associative', resultOf(merge(build(a), merge(build(b), build(c)))), leftFirst);
    same('merge gives what adding all the elements gives', leftFirst, whole);
    same(
      'merging with an empty accumulator changes nothing',
      resultOf(merge(merge(build(), build(a, b, c)), build())),
      whole,
    );
    if (aggregator.commutative) {
      same(
        'commutative: the order of merges does not matter',
        resultOf(merge(merge(build(c), build(a)), build(b))),
        leftFirst,
      );
    }
    for (const first of [a, []]) {
      const other = build(b);
      const untouched = build(b);
      const merged = merge(build(first), other);
      same('merge does not change its second argument', other, untouched);
      const afterMerge = copyData(other);
      merge(grow(merged, c), build(c));
      same('what merge returns shares nothing changeable with its second argument', other, afterMerge);
    }
  });
}
