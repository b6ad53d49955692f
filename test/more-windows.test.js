import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyGrid, anyLateness, make } from './stages.js';
import {
  anySteps,
  byKey,
  collect,
  harness,
  int,
  itself,
  plays,
  property,
  resultsIn,
  resultsOf,
  runSteps,
  valueOf,
} from './support.js';

const tumblingWith = (trigger) => [
  w.windowAll(w.tumbling(10)),
  w.withTrigger(trigger),
  w.allowedLateness(10),
];
const idsOf = (elements) => elements.map(({ id }) => id);

describe('triggers', () => {
  it('timeoutTrigger waits from the first unshown element', () =>
    plays(
      tumblingWith(w.timeoutTrigger(5)),
      `a@1 +3 b@2 +20 -> [0,10)=[a,b] early at 5
       c@3 +2 !keep -> [0,10)=[a,b,c] early #1
       +20`,
    ));

  it('timeoutTrigger keeps the earliest deadline when sessions merge', () =>
    plays(
      [w.windowAll(w.session(5)), w.withTrigger(w.timeoutTrigger(5))],
      'a@10 +2 b@0 c@5 +9 -> [0,15)=[a,b,c] early at 5',
    ));

  it('anyOf restarts all parts when one fires', () =>
    plays(
      tumblingWith(w.anyOf(w.countTrigger(2), w.timeoutTrigger(5), w.eventTimeTrigger())),
      `a@1 +3 b@2 -> [0,10)=[a,b] early
       +1 c@3 +9 -> [0,10)=[a,b,c] early #1 at 9
       d@4 e@5 -> [0,10)=[a,b,c,d,e] early #2
       W9 -> [0,10)=[a,b,c,d,e] #3`,
    ));

  it('afterWatermark fires early, on time, late, and at the last', () =>
    plays(
      tumblingWith(w.afterWatermark({ early: w.timeoutTrigger(5), late: w.countTrigger(2) })),
      `a@1 +5 -> [0,10)=[a] early at 5
       b@2 W9 -> [0,10)=[a,b] #1
       +20 c@3 d@4 -> [0,10)=[a,b,c,d] late #2
       e@5 W18 W19 -> [0,10)=[a,b,c,d,e] late #3`,
    ));

  it('afterWatermark works on the clock too', () =>
    plays(
      [
        w.windowAll(w.tumbling(10, { time: 'processing' })),
        w.withTrigger(w.afterWatermark({ early: w.countTrigger(2) })),
      ],
      'a b -> [0,10)=[a,b] early\n+10 -> [0,10)=[a,b] #1 at 10',
    ));

  it('afterWatermark with no parts is the default trigger', () =>
    property(anyGrid(), anyLateness, anySteps(), (window, lateness, steps) => {
      const run = (...more) =>
        runSteps(
          ({ scheduler }) => pipe(byKey(make(window), { scheduler }), w.allowedLateness(lateness), ...more),
          steps,
        );
      expect(run(w.withTrigger(w.afterWatermark()))).toEqual(run());
    }));
});

describe('batch', () => {
  it('closes at its size or after its wait', () =>
    plays(
      w.windowAll(w.batch({ size: 3, wait: '5s' })),
      `+1m a +3s b +4s -> global=[a,b] at 65s
       c d e -> global=[c,d,e]
       +1m f | -> global=[f]`,
    ));

  it('bounds a batch as JSON in UTF-8', () => {
    const batches = resultsOf(
      ['é', 'é', 'é', 'a long one, by itself', 'é'],
      w.windowAll(w.batch({ maxBytes: 11 })),
    ).map(valueOf);
    expect(batches).toEqual([['é', 'é'], ['é'], ['a long one, by itself'], ['é']]);
    expect(Buffer.byteLength(JSON.stringify(batches[0]))).toBe(11);
  });

  it('matches a plain loop, and holds no timer while idle', () =>
    property(int(1, 5), int(1, 12), int(5, 25), anySteps(), (size, wait, maxBytes, steps) => {
      const { feed, log, scheduler } = harness(({ scheduler }) =>
        byKey(w.batch({ size, wait, maxBytes, bytesOf: valueOf }), { scheduler }),
      );
      const open = new Map();
      const expected = [];
      const close = (key) => (expected.push(idsOf(open.get(key).elements)), open.delete(key));
      const bytes = ({ elements }) => elements.reduce((total, { value }) => total + value, 0);
      for (const step of steps.filter((step) => !w.isWatermark(step) && !step.keep)) {
        feed(w.isStamped(step) ? step.value : step);
        for (const [key, { due }] of open) if (due <= scheduler.now() || w.isFlush(step)) close(key);
        if (w.isStamped(step)) {
          const { key, value } = step.value;
          if (open.has(key) && bytes(open.get(key)) + value > maxBytes) close(key);
          if (!open.has(key)) open.set(key, { elements: [], due: scheduler.now() + wait });
          if (open.get(key).elements.push(step.value) === size || bytes(open.get(key)) >= maxBytes)
            close(key);
        }
        expect(resultsIn(log).map(({ value }) => idsOf(value))).toEqual(expected);
        expect(scheduler.actions.length).toBe(open.size ? 1 : 0);
      }
    }));
});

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

describe('cumulating', () => {
  it('gives the total so far', () =>
    plays(
      [w.windowAll(w.cumulating(6, 2)), w.aggregateWindow(w.sumOf(itself))],
      '1@0 2@3 4@10 | -> [0,2)=1; [0,4)=3; [0,6)=3; [6,12)=4',
    ));

  it('assigns as brute force does', () =>
    property(int(1, 6), int(1, 5), int(-50, 50), (count, step, time) => {
      const start = Math.floor(time / (count * step)) * count * step;
      const all = Array.from({ length: count }, (_, i) => ({ start, end: start + (i + 1) * step }));
      expect(w.cumulating(count * step, step).assignWindows(0, time)).toEqual(
        all.filter(({ end }) => end > time),
      );
    }));
});

describe('withEmptyWindows', () => {
  const counts = (options, assigner = w.tumbling(10), ...more) => [
    byKey(assigner),
    w.withEmptyWindows(options),
    ...more,
    w.aggregateWindow(w.countOf()),
  ];

  it('covers listed keys from the first window to the last', () =>
    plays(
      counts({ keys: ['x', 'y'] }),
      `W-50 x:a@1 W19 -> x:[0,10)=1; y:[0,10)=0; x:[10,20)=0; y:[10,20)=0
       z:b@35 | -> x:[20,30)=0; y:[20,30)=0; z:[30,40)=1; x:[30,40)=0; y:[30,40)=0`,
    ));

  it('lets a silent key go', () =>
    plays(counts({ keepKeysFor: 20 }), 'x:a@1 W8000000000000000 -> x:[0,10)=1; x:[10,20)=0; x:[20,30)=0'));

  it('follows the clock', () =>
    plays(
      counts({ keepKeysFor: 10 }, w.tumbling(10, { time: 'processing' })),
      'x:a +100 -> x:[0,10)=1 at 10; x:[10,20)=0 at 20',
    ));

  it('lets a late element correct an empty window', () =>
    plays(
      counts({ keys: ['x'] }, undefined, w.allowedLateness(5)),
      'x:a@1 W19 -> x:[0,10)=1; x:[10,20)=0\nx:b@12 -> x:[10,20)=1 late #1',
    ));

  it('gives no minimum, and works on calendar windows', () =>
    plays(
      [
        w.windowAll(w.calendar('day')),
        w.withEmptyWindows({ keys: [undefined] }),
        w.aggregateWindow({ min: w.minOf(itself), sum: w.sumOf(itself) }),
      ],
      '3@1h W2d -> [0,1d)={min:3,sum:3}; [1d,2d)={min:undefined,sum:0}',
    ));

  it('refuses a jump of over a million before it emits any', () => {
    const { feed, log } = harness(() => pipe(...counts({ keys: ['x', 'y'] })));
    [w.stamped({ key: 'x' }, 1), w.watermark(6e6)].forEach(feed);
    expect(log).toHaveLength(2);
    expect(log[1].error.message).toMatch(/over 1000000 empty windows.*maxAhead/);
  });

  it('allows a long jump whose windows are mostly held', () => {
    const input = Array.from({ length: 3000 }, (_, i) => w.stamped({ key: 'x' }, i * 20));
    expect(collect(input, ...counts({ keys: ['x'] }))).toHaveLength(5999);
  });

  it('matches brute force', () =>
    property(
      anyGrid(fc.constant("'event'")),
      fc.option(int(1, 30)),
      anySteps({ flushes: false }),
      (window, keepKeysFor, all) => {
        const assigner = make(window);
        const windowsOf = ({ value, timestamp }) => assigner.assignWindows(value, timestamp);
        let watermark = -Infinity;
        const steps = all.filter((step) => {
          if (w.isWatermark(step)) watermark = Math.max(watermark, step.timestamp);
          return !w.isStamped(step) || (step.timestamp > watermark && windowsOf(step).length);
        });
        const elements = steps.filter(w.isStamped);
        const ends = elements.flatMap(windowsOf).map(({ end }) => end);
        const [first, last] = [Math.min(...ends), Math.max(...ends, watermark + 1)];
        const expected = new Set();
        for (let time = first - 1; time < last; time++) {
          for (const { start, end } of assigner.assignWindows(0, time).filter(({ end }) => end <= last)) {
            for (const key of 'xyz') {
              const times = elements
                .filter((e) => e.value.key === key && e.timestamp < end)
                .map((e) => e.timestamp);
              const count = times.filter((t) => t >= start).length;
              const covered = keepKeysFor ? start <= Math.max(...times) + keepKeysFor : key !== 'z';
              if (count || covered) expected.add(`${key} ${end} ${count}`);
            }
          }
        }
        const log = runSteps(
          () => pipe(...counts(keepKeysFor ? { keepKeysFor } : { keys: ['x', 'y'] }, assigner)),
          steps,
        );
        expect(
          resultsIn(log)
            .map((r) => `${r.key} ${r.window.end} ${r.value}`)
            .sort(),
        ).toEqual([...expected].sort());
      },
    ));
});
