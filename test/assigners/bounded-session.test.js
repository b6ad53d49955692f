import fc from 'fast-check';
import { NEVER } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { byKey, int, plays, property, resultsOf } from '../support.js';
import { sessionsInOrder } from './session-oracle.js';

const isLogout = (name) => name === 'logout';

describe('a session with a cap or an end', () => {
  it.each(['a@3 b@10 c@17 d@24 e@31', 'e@31 c@17 a@3 d@24 b@10'])('stops at maxDuration for %s', (script) =>
    plays(
      [w.windowAll(w.session(10, { maxDuration: 20 })), w.aggregateWindow(w.countOf())],
      `${script} | -> [3,23)=3; [24,41)=2`,
    ),
  );

  it.each(['a@0 logout@2 b@4', 'b@4 a@0 logout@2'])('stops after a logout for %s', (script) =>
    plays(
      w.windowAll(w.session(10, { endsWith: isLogout })),
      `${script} W2 -> [0,3)=[a,logout]\n| -> [4,14)=[b]`,
    ),
  );

  it('works on the clock', () =>
    plays(
      w.windowAll(w.session(10, { time: 'processing', maxDuration: 12, endsWith: isLogout })),
      `a +8 b +4 -> [0,12)=[a,b] at 12
       c logout d +1 -> [12,13)=[c,logout,d] at 13`,
    ));

  it('reports an element that would move a boundary as late', () =>
    plays(
      w.windowAll(w.session(10, { endsWith: isLogout })),
      'a@5 W8 b@6 logout@7 -> late(logout@7)\nc@1 -> late(c@1)\n| -> [5,16)=[a,b]',
    ));

  it('gives early results', () =>
    plays(
      [
        w.windowAll(w.session(10, { maxDuration: 20 })),
        w.withTrigger(w.afterWatermark({ early: w.timeoutTrigger(5) })),
      ],
      'a@1 W0 +2 b@3 W2 +3 -> [1,13)=[a,b] early at 5\nW12 -> [1,13)=[a,b] #1',
    ));

  it('refuses allowedLateness', () =>
    expect(() => NEVER.pipe(w.windowAll(w.session(5, { maxDuration: 9 })), w.allowedLateness(1))).toThrow(
      /allowedLateness cannot follow a session with maxDuration or endsWith/,
    ));

  it('matches brute force, in any order within outOfOrder', () => {
    const anyEvent = fc.record({ key: int(0, 1), kind: int(0, 5), time: int(-30, 30), delay: int(0, 9) });
    property(int(1, 9), int(1, 25), fc.array(anyEvent, { maxLength: 50 }), (gap, cap, events) => {
      const isLast = ({ kind }) => kind === 0;
      const results = resultsOf(
        events.toSorted((a, b) => a.time + a.delay - b.time - b.delay),
        w.eventTime(({ time }) => time, { outOfOrder: 10 }),
        byKey(w.session(gap, { maxDuration: cap, endsWith: isLast })),
        w.aggregateWindow(w.countOf()),
      );
      const expected = [0, 1].flatMap((key) =>
        sessionsInOrder(
          events.filter((event) => event.key === key),
          { gap, cap, isLast },
        ).map(({ start, end, elements }) => `${key} ${start} ${end} ${elements.length}`),
      );
      expect(results.map((r) => `${r.key} ${r.window.start} ${r.window.end} ${r.value}`).sort()).toEqual(
        expected.sort(),
      );
    });
  });
});
