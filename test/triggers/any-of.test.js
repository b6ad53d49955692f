import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

const tumblingWith = (trigger) => [
  w.windowAll(w.tumbling(10)),
  w.withTrigger(trigger),
  w.allowedLateness(10),
];

describe('anyOf', () => {
  it('restarts all parts when one fires', () =>
    plays(
      tumblingWith(w.anyOf(w.countTrigger(2), w.timeoutTrigger(5), w.eventTimeTrigger())),
      `a@1 +3 b@2 -> [0,10)=[a,b] early
       +1 c@3 +9 -> [0,10)=[a,b,c] early #1 at 9
       d@4 e@5 -> [0,10)=[a,b,c,d,e] early #2
       W9 -> [0,10)=[a,b,c,d,e] #3`,
    ));
});
