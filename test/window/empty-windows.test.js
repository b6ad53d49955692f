import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { anyGrid, make } from '../stages.js';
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
  runSteps,
} from '../support.js';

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
