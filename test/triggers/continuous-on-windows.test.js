import * as w from 'rxjs-windowing';
import { describe, it } from 'vitest';
import { plays } from '../support.js';

describe('continuous triggers', () => {
  const tumblingWith = (trigger) => [w.windowAll(w.tumbling(10)), w.withTrigger(trigger)];

  it('keeps the earliest pending time on a merge', () =>
    plays(
      [w.windowAll(w.session(50)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@0 b@5 W10 -> [0,55)=[a,b] early',
    ));

  it('ends a stream whose global window fires continuously', () =>
    plays(
      [w.windowAll(w.globalWindow()), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@1 | -> global=[a]',
    ));

  it('skips a jump in time while the window is empty', () =>
    plays(
      [w.windowAll(w.globalWindow()), w.withTrigger(w.purging(w.continuousEventTimeTrigger(10)))],
      `a@1 W1000000000000005 -> global=[a]
       b@1000000000000006 W1000000000000009 W1000000000000010 -> global=[b] #1`,
    ));

  it('aligns a continuous trigger before 1970', () =>
    plays(
      [w.windowAll(w.tumbling(100)), w.withTrigger(w.continuousEventTimeTrigger(10))],
      'a@-95 W-90 -> [-100,0)=[a] early',
    ));

  it('fires an event-time window by the clock, and at its end', () =>
    plays(
      tumblingWith(w.continuousProcessingTimeTrigger(100)),
      `+500 a@1 +101 -> [0,10)=[a] early at 601
       W9 -> [0,10)=[a] #1
       +500`,
    ));
});
