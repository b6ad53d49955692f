import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

const tumblingWith = (trigger) => [
  w.windowAll(w.tumbling(10)),
  w.withTrigger(trigger),
  w.allowedLateness(10),
];

describe('timeoutTrigger', () => {
  it('waits from the first unshown element', () =>
    plays(
      tumblingWith(w.timeoutTrigger(5)),
      `a@1 +3 b@2 +20 -> [0,10)=[a,b] early at 5
       c@3 +2 !keep -> [0,10)=[a,b,c] early #1
       +20`,
    ));

  it('keeps the earliest deadline when sessions merge', () =>
    plays(
      [w.windowAll(w.session(5)), w.withTrigger(w.timeoutTrigger(5))],
      'a@10 +2 b@0 c@5 +9 -> [0,15)=[a,b,c] early at 5',
    ));
});
