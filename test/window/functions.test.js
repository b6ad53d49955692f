import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, itself, plays, resultsOf, valueOf } from '../support.js';

const sum = w.aggregateWindow(w.sumOf(itself));

describe('window functions', () => {
  it('chains sums by key into a top two', () =>
    plays(
      [
        byKey(w.tumbling('5s')),
        w.aggregateWindow(w.sumOf(valueOf)),
        w.windowAll(w.tumbling('5s')),
        w.aggregateWindow(w.topK(2, valueOf)),
      ],
      'a:1@1 a:2@2 b:5@3 c:4@4 W5s -> [0,5s)=[(b:[0,5s)=5),(c:[0,5s)=4)]',
    ));

  it('keeps window state with the window, and key state beyond it', () => {
    function* count(_, context) {
      yield (context.windowState = (context.windowState ?? 0) + 1);
      yield (context.keyState = (context.keyState ?? 0) + 1);
    }
    plays(
      [byKey(w.tumbling(10)), w.allowedLateness(5), w.processWindow(count)],
      `x:a@1 W9 -> 1@9; 1@9
       x:b@2 -> 2@9; 2@9
       x:c@11 y:d@12 | -> 1@19; 3@19; 1@19; 1@19`,
    );
  });

  it('does not let a large value spoil later sliding sums', () =>
    plays(
      [w.windowAll(w.sliding(2, 1)), sum],
      '1e16@0 1@1 1@2 Infinity@3 1@4 1@5 | -> [-1,1)=10000000000000000; [0,2)=10000000000000000; [1,3)=2; [2,4)=Infinity; [3,5)=Infinity; [4,6)=2; [5,7)=1',
    ));

  it.each([
    ['tumbling', [w.windowAll(w.tumbling('1h'))]],
    ['sliding', [w.windowAll(w.sliding('2h', '1h'))]],
    ['session', [w.windowAll(w.session('1h'))]],
    ['evicting', [w.windowAll(w.tumbling('1h')), w.withEvictor(w.timeEvictor('1h'))]],
    [
      'checkpointed',
      [w.checkpointed(w.windowAll(w.countWindow(1e6)), { store: w.memoryStore(), on: [], every: '1d' })],
    ],
  ])('holds 500,000 elements in a %s window', (_, operators) => {
    const input = Array.from({ length: 500_000 }, (_, i) => w.stamped(i, i));
    const [{ value }] = resultsOf(input, ...operators);
    expect([value.length, value[0], value.at(-1)]).toEqual([500_000, 0, 499_999]);
  });
});
