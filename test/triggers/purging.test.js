import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

describe('purging', () => {
  const tumblingWith = (trigger) => [w.windowAll(w.tumbling(10)), w.withTrigger(trigger)];

  it('purges', () =>
    plays(
      tumblingWith(w.purging(w.countTrigger(2))),
      `a@1 b@2 -> [0,10)=[a,b] early
       c@3 | -> [0,10)=[c] #1`,
    ));
});
