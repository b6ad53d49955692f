import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, collect, plays } from '../support.js';

describe('lateness', () => {
  it('fires again for late elements, until the window expires', () =>
    plays(
      [w.windowAll(w.tumbling('5m')), w.allowedLateness('1m')],
      `a@721m W725.5m -> [12h,725m)=[a]
       b@722m -> [12h,725m)=[a,b] late #1
       W726m c@723m -> late(c@12.05h)`,
    ));

  it('lets a late element join two reported sessions', () =>
    plays(
      [w.windowAll(w.session(10)), w.allowedLateness(30)],
      `a@0 b@15 W26 -> [0,10)=[a]; [15,25)=[b]
       c@8 -> [0,25)=[a,b,c] late replaces [0,10) [15,25)`,
    ));

  it('replaces nothing that was purged', () =>
    plays(
      [w.windowAll(w.session(5)), w.withTrigger(w.purging(w.eventTimeTrigger())), w.allowedLateness(10)],
      `a@0 W5 -> [0,5)=[a]
       b@3 W40 -> [0,8)=[b]`,
    ));

  it('hands late elements to a subject, and never ends it', () => {
    const calls = [];
    const sink = { next: (late) => calls.push(late), complete: () => calls.push('complete') };
    collect([w.watermark(9), w.stamped({ key: 'k' }, 3)], byKey(w.tumbling(10)), w.lateSideOutput(sink));
    expect(calls).toStrictEqual([{ key: 'k', value: { key: 'k' }, timestamp: 3 }]);
  });
});
