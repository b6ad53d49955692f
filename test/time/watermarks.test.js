import { map, NEVER, of, pipe, Subject, tap } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it, vi } from 'vitest';
import { byKey, collect, harness, itself, plays, resultsIn, valueOf } from '../support.js';

const tens = [w.windowAll(w.tumbling(10)), w.aggregateWindow(w.countOf()), w.values()];
const byPartition = (options) => w.eventTime(valueOf, { partitionOf: (event) => event.key, ...options });

describe('eventTime', () => {
  it('emits a watermark only when it rises by more than the interval', () =>
    plays(w.eventTime(itself, { interval: 5 }), '10 -> 10@10; W9\n15 -> 15@15\n16 -> 16@16; W15'));

  it('takes watermarks from the elements', () =>
    plays(
      w.eventTime(itself, { watermarkOf: (n) => (n % 2 ? undefined : n) }),
      '5 -> 5@5\n8 -> 8@8; W8\n6 -> 6@6',
    ));

  it('waits for the named partitions', () =>
    plays(
      [byPartition({ partitions: ['A', 'B'] }), ...tens],
      'A:100 B:5 B:10 -> [0,10)=1\n| -> [10,20)=1; [100,110)=1',
    ));

  it('follows the slowest partition seen', () =>
    plays([byPartition(), ...tens], 'A:1 B:2 A:50 B:9 B:10 -> [0,10)=3'));
});

describe('silence', () => {
  it('stops waiting for a silent partition', () =>
    plays(
      [byPartition({ partitions: ['A', 'B'], idleAfter: 100 }), ...tens],
      'A:1 +50 A:15 +49 +1 -> [0,10)=1 at 100',
    ));

  it('lets a partition rejoin, without moving the watermark back', () =>
    plays(
      [byPartition({ idleAfter: 100 }), w.filterValues(() => false)],
      `B:5 -> W4
       +60 A:30 +40 -> W29 at 100
       B:10 A:50 B:40 -> W39`,
    ));

  it("closes the last window at the clock's pace", () =>
    plays([w.eventTime(itself, { idleAfter: 3, outOfOrder: 2 }), ...tens], '1 +10 +1 -> [0,10)=1 at 11'));

  it('does not move before idleAfter', () =>
    plays([w.eventTime(itself, { idleAfter: 50 }), ...tens], '1 +49 +1 -> [0,10)=1 at 50'));

  it('ticks only when a window can close, and then sleeps', () => {
    const { feed, scheduler, log } = harness(({ scheduler }) =>
      pipe(
        w.eventTime(itself, { idleAfter: '1s', scheduler }),
        w.mapValues(itself),
        w.windowAll(w.tumbling('1h')),
        w.values(),
      ),
    );
    const schedule = vi.spyOn(scheduler, 'schedule');
    [{ wait: 1e6 }, 0, { wait: 1e9 }].forEach(feed);
    expect([log.length, schedule.mock.calls.length, scheduler.actions.length]).toEqual([1, 2, 0]);
  });

  it('ticks every idleAfter for listeners behind a foreign operator', () =>
    plays([w.eventTime(itself, { idleAfter: 4 }), map(itself), ...tens], '1 +20 -> [0,10)=1 at 12'));

  it('serves a stage behind one that the clock fires', () =>
    plays(
      [w.eventTime(itself, { idleAfter: 4 }), w.windowAll(w.batch({ wait: 30 })), ...tens],
      '1 +100 -> [20,30)=1 at 32',
    ));

  it('does not count time blocked downstream', () => {
    const { feed, log } = harness(({ scheduler }) =>
      pipe(
        byPartition({ partitions: ['A', 'B'], idleAfter: 100, scheduler }),
        tap(() => (scheduler.frame += 500)),
      ),
    );
    [
      { key: 'A', value: 50 },
      { key: 'A', value: 60 },
      { key: 'B', value: 5 },
    ].forEach(feed);
    expect(log.filter(w.isWatermark)).toEqual([w.watermark(4)]);
  });
});

describe('mergeTimed', () => {
  function merged(options) {
    const other = new Subject();
    const { source, feed, log } = harness(
      ({ scheduler }) =>
        (source) =>
          w.mergeTimed([source, other], { ...options, scheduler }),
    );
    return { source, other, feed, marks: () => log.filter(w.isWatermark).map(({ timestamp }) => timestamp) };
  }

  it('passes on the least watermark, until an input completes', () => {
    const { source, other, marks } = merged();
    source.next(w.watermark(19));
    other.next(w.watermark(2));
    other.complete();
    source.complete();
    expect(marks()).toEqual([2, 19]);
  });

  it('lets go of a silent input, and takes it back', () => {
    const { other, feed, marks } = merged({ idleAfter: 100 });
    [{ wait: 50 }, w.watermark(19), { wait: 50 }].forEach(feed);
    other.next(w.watermark(5));
    feed(w.watermark(40));
    other.next(w.watermark(30));
    expect(marks()).toEqual([19, 30]);
  });

  it("does not let one input's infinite watermark close a silent input's windows", () => {
    const { other, feed, marks } = merged({ idleAfter: 100 });
    [w.watermark(7), w.watermark(Infinity), { wait: 500 }].forEach(feed);
    expect(marks()).toEqual([7]);
    other.complete();
    expect(marks()).toEqual([7, Infinity]);
  });

  it('loses nothing of a slow source', () => {
    const timed = (step) => of(...Array.from({ length: 300 }, (_, i) => i * step)).pipe(w.eventTime(itself));
    const counts = collect(w.mergeTimed([timed(100), timed(1)]), ...tens).map(valueOf);
    expect(counts.reduce((a, b) => a + b)).toBe(600);
  });

  it('completes with no inputs, and refuses plain values', () => {
    expect(collect(w.mergeTimed([]))).toEqual([]);
    expect(() => collect(w.mergeTimed([NEVER, of(1)]))).toThrow(/input of mergeTimed must be stamped/);
  });
});

describe('withMetrics', () => {
  it('reports by the clock with every, also when no watermark comes', () => {
    const { feed, log, source, scheduler } = harness(({ scheduler, late }) =>
      pipe(
        w.eventTime(itself, { outOfOrder: 0, unit: 'ms' }),
        w.windowAll(w.tumbling(10), { scheduler }),
        w.withMetrics((metrics) => late([metrics.elements, metrics.late]), { every: 100 }),
        w.filterValues(() => false),
        w.values(),
      ),
    );
    [1e9, 1, 2, { wait: 100 }, 3, { wait: 100 }].forEach(feed);
    source.complete();
    expect([log.map(({ late }) => late), scheduler.actions]).toEqual([
      [
        [3, 2],
        [4, 3],
        [4, 3],
      ],
      [],
    ]);
  });

  it('reports after each watermark and on completion', () => {
    const reports = [];
    const element = (key, time) => w.stamped({ key }, time);
    const input = [element('x', 1), element('y', 12), element('y', 13), w.watermark(9), element('x', 2)];
    const log = collect(
      input,
      byKey(w.tumbling(10)),
      w.withTrigger(w.countTrigger(2)),
      w.withMetrics((m) => reports.push(m)),
    );
    expect(resultsIn(log)).toHaveLength(1);
    expect(reports).toEqual([
      {
        elements: 3,
        results: 1,
        late: 0,
        droppedUnshown: 1,
        liveKeys: 1,
        openWindows: 1,
        timers: 1,
        watermark: 9,
        maxLateness: 0,
      },
      {
        elements: 4,
        results: 1,
        late: 1,
        droppedUnshown: 1,
        liveKeys: 0,
        openWindows: 0,
        timers: 0,
        watermark: 9,
        maxLateness: 11,
      },
    ]);
  });
});
