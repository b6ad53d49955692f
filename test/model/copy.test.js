import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { itself, resultsOf, valueOf } from '../support.js';

describe('results never change', () => {
  const push = (list, value) => (list.push(value), list);
  it.each([
    ['elements', [], [[1], [1, 2]]],
    ['topK', [w.aggregateWindow(w.topK(2, itself))], [[1], [2, 1]]],
    ['a fold that changes its accumulator', [w.foldWindow(push, () => [])], [[1], [1, 2]]],
    [
      'a fold into nested data',
      [
        w.foldWindow(
          (all, n) => (push(all.get('k').list, n), all),
          () => new Map([['k', { list: [] }]]),
        ),
      ],
      [[1], [1, 2]].map((list) => new Map([['k', { list }]])),
    ],
  ])('with %s', (_, operators, expected) => {
    const results = resultsOf(
      [1, 2],
      w.windowAll(w.globalWindow()),
      w.withTrigger(w.countTrigger(1)),
      ...operators,
    );
    expect(results.map(valueOf)).toEqual(expected);
  });
});
