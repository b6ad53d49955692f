import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { byKey, plays, valueOf } from '../support.js';

describe('flush', () => {
  it('fires and purges, and leaves the watermark alone', () =>
    plays(
      w.windowAll(w.sliding(10, 5)),
      `a@1 ! -> [-5,5)=[a] early; [0,10)=[a] early
       ! b@6 W9 -> [0,10)=[b] #1
       | -> [5,15)=[b]`,
    ));

  it('can keep the contents', () =>
    plays(w.windowAll(w.tumbling(10)), 'a@1 !keep -> [0,10)=[a] early\n! b@2 W9 -> [0,10)=[a,b] #1'));

  it('finds, each time, the windows that have changed since the last', () =>
    plays(
      byKey(w.session(5)),
      `x:a@1 y:b@1 !keep -> x:[1,6)=[a] early; y:[1,6)=[b] early
       z:c@2 x:d@9 x:e@5 !keep -> z:[2,7)=[c] early; x:[1,14)=[a,d,e] early replaces [1,6)
       !keep y:f@1 ! -> y:[1,6)=[b,f] early #1`,
    ));

  it('asks a trigger that objected again', () =>
    plays(
      [
        w.windowAll(w.tumbling(10)),
        w.withTrigger({ onElement: () => 'continue', onFlush: (keep) => (keep ? 'continue' : 'fire') }),
      ],
      'a@1 !keep !keep ! -> [0,10)=[a] early',
    ));

  it('starts a count window afresh', () =>
    plays(w.windowAll(w.countWindow(2)), 'a ! -> global=[a]\nb c -> global=[b,c]'));

  it('goes through chained stages', () =>
    plays(
      [
        byKey(w.tumbling(10)),
        w.aggregateWindow(w.countOf()),
        w.windowAll(w.tumbling(10)),
        w.aggregateWindow(w.sumOf(valueOf)),
      ],
      'x:a@1 y:b@2 ! -> [0,10)=2 early',
    ));
});
