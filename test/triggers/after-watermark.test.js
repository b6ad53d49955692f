import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyGrid, anyLateness, make } from '../stages.js';
import { anySteps, byKey, plays, property, runSteps } from '../support.js';

const tumblingWith = (trigger) => [
  w.windowAll(w.tumbling(10)),
  w.withTrigger(trigger),
  w.allowedLateness(10),
];

describe('afterWatermark', () => {
  it('fires early, on time, late, and at the last', () =>
    plays(
      tumblingWith(w.afterWatermark({ early: w.timeoutTrigger(5), late: w.countTrigger(2) })),
      `a@1 +5 -> [0,10)=[a] early at 5
       b@2 W9 -> [0,10)=[a,b] #1
       +20 c@3 d@4 -> [0,10)=[a,b,c,d] late #2
       e@5 W18 W19 -> [0,10)=[a,b,c,d,e] late #3`,
    ));

  it('works on the clock too', () =>
    plays(
      [
        w.windowAll(w.tumbling(10, { time: 'processing' })),
        w.withTrigger(w.afterWatermark({ early: w.countTrigger(2) })),
      ],
      'a b -> [0,10)=[a,b] early\n+10 -> [0,10)=[a,b] #1 at 10',
    ));

  it('with no parts is the default trigger', () =>
    property(anyGrid(), anyLateness, anySteps(), (window, lateness, steps) => {
      const run = (...more) =>
        runSteps(
          ({ scheduler }) => pipe(byKey(make(window), { scheduler }), w.allowedLateness(lateness), ...more),
          steps,
        );
      expect(run(w.withTrigger(w.afterWatermark()))).toEqual(run());
    }));
});
