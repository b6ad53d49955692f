import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyLateness } from '../stages.js';
import { runAndSave } from '../state/support.js';
import { anySteps, byKey, int, itself, plays, property, resultsIn, runSteps, valueOf } from '../support.js';

const idsOf = (elements) => elements.map(({ id }) => id);
const lateIn = (log) => log.filter(({ late }) => late).map(({ late }) => late.value.id);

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

  it('puts an element behind the watermark into the open windows that hold it', () =>
    plays(
      w.windowAll(w.trailing(10)),
      `b@6 c@12 W10 -> [-3,7)=[b]
       f@4 W12 -> [3,13)=[b,c,f]`,
    ));

  it('reports an element that no open window holds, and still counts it in later ones', () => {
    const at = (time) => w.stamped({ key: 'k', id: time }, time);
    const log = runSteps(
      ({ late }) => pipe(byKey(w.trailing(10)), w.lateSideOutput(late)),
      [w.watermark(10), at(4), at(12)],
    );
    expect(lateIn(log)).toEqual([4]);
    expect(resultsIn(log).map(({ value }) => idsOf(value))).toEqual([[4, 12]]);
  });

  it.each(['a@1 b@2 c@3', 'a@3 b@3 c@3'])(
    'fires early by a count of what a window inherits from %s',
    (before) => {
      const trigger = w.withTrigger(w.afterWatermark({ early: w.countTrigger(4) }));
      plays([w.windowAll(w.trailing(10)), trigger], `${before} d@5 -> [-4,6)=[a,b,c,d] early`);
    },
  );

  it.each([
    w.countTrigger(3),
    w.purging(w.countTrigger(3)),
    w.anyOf(w.neverTrigger(), w.countTrigger(3)),
    w.afterWatermark({ early: w.anyOf(w.timeoutTrigger(99), w.countTrigger(3)) }),
  ])('counts what a window inherits under $name', (trigger) =>
    plays([w.windowAll(w.trailing(10)), w.withTrigger(trigger)], 'a@1 b@2 c@3 -> [-6,4)=[a,b,c] early'),
  );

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
        const seen = [];
        const late = [];
        const windows = new Map();
        for (const step of steps) {
          if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
          if (!w.isStamped(step)) continue;
          const { key, id } = step.value;
          const holds = (last, e) => e.value.key === key && e.timestamp <= last && e.timestamp > last - size;
          seen.push(step);
          const open = seen.filter((e) => e.value.key === key && e.timestamp + lateness > watermark);
          const takers = open.filter(({ timestamp }) => holds(timestamp, step));
          if (!takers.length) late.push(id);
          for (const { timestamp } of takers)
            windows.set(`${key} ${timestamp}`, seen.filter((e) => holds(timestamp, e)).map(valueOf));
        }
        const expected = Object.fromEntries([...windows].map(([name, all]) => [name, fromIds(idsOf(all))]));
        const log = runSteps(
          (tools) =>
            pipe(
              byKey(w.trailing(size)),
              w.allowedLateness(lateness),
              w.lateSideOutput(tools.late),
              ...operators,
            ),
          steps,
        );
        expect(lateIn(log)).toEqual(late);
        expect(
          Object.fromEntries(resultsIn(log).map((r) => [`${r.key} ${r.window.end - 1}`, read(r.value)])),
        ).toEqual(expected);
      }),
  );

  it('is on time at a flush on the clock, also after a restore', () => {
    const stage = ({ scheduler }) =>
      pipe(
        w.windowAll(w.trailing(5, { time: 'processing' }), { scheduler }),
        w.withTrigger(w.afterWatermark()),
      );
    const store = w.memoryStore();
    runAndSave(stage, ['a', { wait: 1 }, 'b', { wait: 4 }, 'c'], { store });
    const { log } = runAndSave(stage, [w.flush()], { store, clock: 5 });
    expect(resultsIn(log).map(({ timing }) => timing)).toEqual(['onTime']);
  });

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
