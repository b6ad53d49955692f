import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyLateness } from '../stages.js';
import { anySteps, byKey, int, itself, plays, property, resultsIn, runSteps, valueOf } from '../support.js';

const idsOf = (elements) => elements.map(({ id }) => id);

describe('trailing', () => {
  it('has a window for each distinct timestamp', () =>
    plays(w.windowAll(w.trailing(5)), 'a@1 c@6 b@5 d@6 | -> [-3,2)=[a]; [1,6)=[a,b]; [2,7)=[c,b,d]'));

  it('fires on arrival in processing time', () =>
    plays(
      w.windowAll(w.trailing(5, { time: 'processing' })),
      `a -> [-4,1)=[a]
       +4 b -> [0,5)=[a,b]
       c -> [0,5)=[a,b,c] #1
       +1 d -> [1,6)=[b,c,d]
       +9 |`,
    ));

  it('takes a trigger', () =>
    plays(
      [w.windowAll(w.trailing(5)), w.withTrigger(w.countTrigger(1))],
      'a@3 -> [-1,4)=[a] early\nb@1 -> [-3,2)=[b] early; [-1,4)=[a,b] early #1',
    ));

  const functions = {
    elements: [[], idsOf],
    count: [[w.aggregateWindow(w.countOf())], itself, (ids) => ids.length],
    fold: [[w.foldWindow((ids, { id }) => [...ids, id], Array)], itself],
    trigger: [[w.withTrigger(w.eventTimeTrigger())], idsOf],
  };

  it.each(Object.entries(functions))(
    'matches brute force with %s, under lateness and flushes',
    (_, [operators, read, fromIds = itself]) =>
      property(int(1, 12), anyLateness, anySteps(), (size, lateness, all) => {
        const steps = all.map((step) => (w.isFlush(step) ? w.flush({ keep: true }) : step));
        let watermark = -Infinity;
        const taken = steps.filter((step) => {
          if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
          return w.isStamped(step) && step.timestamp + lateness > watermark;
        });
        const expected = {};
        for (const { value, timestamp } of taken) {
          const inside = taken.filter(
            (e) => e.value.key === value.key && e.timestamp <= timestamp && e.timestamp > timestamp - size,
          );
          expected[`${value.key} ${timestamp}`] = fromIds(idsOf(inside.map(valueOf)));
        }
        const log = runSteps(
          () => pipe(byKey(w.trailing(size)), w.allowedLateness(lateness), ...operators),
          steps,
        );
        expect(
          Object.fromEntries(resultsIn(log).map((r) => [`${r.key} ${r.window.end - 1}`, read(r.value)])),
        ).toEqual(expected);
      }),
  );

  it('matches brute force on the clock', () =>
    property(int(1, 12), anySteps({ flushes: false }), (size, steps) => {
      let now = 0;
      const seen = [];
      const expected = steps.flatMap((step) => {
        now += step.wait ?? 0;
        if (!w.isStamped(step)) return [];
        seen.push({ ...step.value, now });
        return [idsOf(seen.filter((e) => e.key === step.value.key && e.now > now - size))];
      });
      const log = runSteps(
        ({ scheduler }) => byKey(w.trailing(size, { time: 'processing' }), { scheduler }),
        steps,
      );
      expect(resultsIn(log).map(({ value }) => idsOf(value))).toEqual(expected);
    }));
});
