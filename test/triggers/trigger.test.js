import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { itself, plays } from '../support.js';

describe("a stage's trigger", () => {
  const tumblingWith = (trigger) => [w.windowAll(w.tumbling(10)), w.withTrigger(trigger)];

  it('replaces the default trigger', () => plays(tumblingWith(w.countTrigger(4)), 'a@1 b@2 c@3 W20 |'));

  it('obeys all four answers', () =>
    plays(
      tumblingWith({ onElement: itself }),
      `continue@1 fire@2 -> [0,10)=[continue,fire] early
       purge@3 fireAndPurge@4 -> [0,10)=[fireAndPurge] early #1
       |`,
    ));

  it("gives a user's trigger state, timers and merges", () => {
    const cleared = [];
    const quietFor3 = {
      onElement(_value, time, _window, context) {
        if (context.state !== undefined) context.deleteTimer('event', context.state);
        context.setTimer('event', (context.state = Math.max(context.state ?? -Infinity, time + 3)));
        return 'continue';
      },
      onEventTime: () => 'fire',
      onMerge: (states, _window, context) => (context.state = Math.max(...states)),
      clear: (window) => cleared.push(window.end),
    };
    plays(
      [w.windowAll(w.session(10)), w.withTrigger(quietFor3)],
      'a@0 b@15 c@8 W17 W18 -> [0,25)=[a,b,c] early\nW30',
    );
    expect(cleared).toEqual([10, 25, 25]);
  });
});
