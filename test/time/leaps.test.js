import fc from 'fast-check';
import { pipe } from 'rxjs';
import * as w from 'rxjs-windowing';
import { describe, expect, it } from 'vitest';
import { checkpointRun } from '../state/support.js';
import { collect, harness, int, itself, property, resultsIn, seededRandom } from '../support.js';

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const NOW = Date.UTC(2025, 0, 1);
const PAST = Date.UTC(2013, 0, 1);
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const total = (results) => results.reduce((sum, { value }) => sum + value, 0);

/** Counts by window. `pace` is the time between two elements on the clock, which is 0 in a replay. */
function run(elements, assigner, { pace = 0, timestampOf = itself, ...options } = {}) {
  const { feed, source, log } = harness(
    ({ scheduler, late }) =>
      pipe(
        w.eventTime(timestampOf, { scheduler, ...options }),
        w.windowAll(assigner),
        w.lateSideOutput(late),
        w.aggregateWindow(w.countOf()),
      ),
    { clock: NOW },
  );
  const firedAt = [];
  elements.forEach((element, index) => {
    [element, { wait: pace }].forEach(feed);
    while (firedAt.length < resultsIn(log).length) firedAt.push(index);
  });
  source.complete();
  expect(log.filter(({ error }) => error)).toEqual([]);
  return { results: resultsIn(log), late: log.filter(({ late }) => late).length, firedAt };
}

describe('a timestamp that leaps', () => {
  const random = seededRandom(1);
  const departures = range(2000, (i) => PAST + i * MINUTE - Math.floor(random() * 5 * HOUR));

  it.each([
    [100, 2099],
    [100, 2019],
    [1, 2019],
    [0, 2099],
  ])('makes nothing late in a replay, as row %i dated %i, and has its own window', (row, year) => {
    const wrong = Date.UTC(year, 0, 1);
    const { results, late } = run(departures.with(row, wrong), w.tumbling('1h'), { outOfOrder: '1d' });
    expect([total(results), late]).toEqual([2000, 0]);
    expect(results.at(-1)).toMatchObject({ window: { start: wrong }, value: 1 });
  });

  it('moves the watermark with trustLeaps', () => {
    const times = departures.with(100, Date.UTC(2019, 0, 1));
    expect(total(run(times, w.tumbling('1h'), { outOfOrder: '1d', trustLeaps: true }).results)).toBe(101);
  });

  it.each([
    ['the first', (i) => i === 0],
    ['one in ten', (i) => i % 10 === 3],
    ['five in a row', (i) => i % 50 > 44],
  ])('makes nothing late in a live stream, where %s is ten minutes ahead', (_, isWrong) => {
    const times = range(900, (i) => NOW + i * SECOND + (isWrong(i) ? 10 * MINUTE : 0));
    for (const options of [{}, { idleAfter: '10s' }, { watermarkOf: (time) => time - 5000 }]) {
      const { results, late, firedAt } = run(times, w.tumbling('1m'), {
        pace: SECOND,
        outOfOrder: '5s',
        ...options,
      });
      expect([total(results), late]).toEqual([900, 0]);
      expect(firedAt[0]).toBeLessThanOrEqual(66);
    }
  });

  it.each([SECOND, 10 * SECOND, 5 * MINUTE])('is followed if all are a day ahead, every %i ms', (pace) => {
    const times = range(300, (i) => NOW + DAY + i * pace);
    const [followed, trusted] = [false, true].map((trustLeaps) =>
      run(times, w.tumbling(5 * pace), { pace, trustLeaps }),
    );
    expect(followed.results).toEqual(trusted.results);
    expect(followed.firedAt[0]).toBeLessThanOrEqual(12);
    expect(followed.firedAt.slice(3)).toEqual(trusted.firedAt.slice(3));
  });

  it('is followed within a dozen elements after a week’s pause in a replay', () => {
    const times = range(60, (i) => PAST + i * SECOND + (i < 30 ? 0 : 7 * DAY));
    expect(run(times, w.tumbling('1m'))).toMatchObject({ late: 0, firedAt: [41] });
  });

  it('is not followed to a wrong timestamp among those after the pause', () => {
    const times = range(60, (i) => PAST + i * SECOND + (i < 30 ? 0 : 7 * DAY)).with(41, NOW - DAY);
    expect(run(times, w.tumbling('1m')).late).toBe(0);
  });

  it('is none if it agrees with the clock', () => {
    const times = [...range(30, (i) => PAST + i * SECOND), NOW - 5 * SECOND];
    expect(run(times, w.tumbling('1m')).firedAt).toEqual([30]);
  });

  it.each([
    ['month', (i) => Date.UTC(2010, i, 1)],
    ['year', (i) => Date.UTC(2000 + i, 0, 1)],
  ])('is none in one reading a %s', (unit, timeOf) =>
    expect(run(range(20, timeOf), w.calendar(unit)).firedAt).toEqual(range(19, (i) => i + 1)),
  );

  it('is told for each partition, so that one may be far ahead of another', () => {
    const elements = range(200, (i) => ({ part: i % 2, at: PAST + i * SECOND + (i % 2) * 30 * DAY }));
    const options = { timestampOf: ({ at }) => at, partitionOf: ({ part }) => part, partitions: [0, 1] };
    const wrong = { part: 0, at: PAST + 20 * DAY };
    expect(run(elements.with(20, wrong), w.tumbling('1m'), options)).toMatchObject({
      late: 0,
      firedAt: [60, 120, 180],
    });
  });

  it('is not told by a virtual clock, which has no date', () => {
    const { feed, log } = harness(({ scheduler }) => w.eventTime(itself, { scheduler }));
    [NOW, NOW + HOUR].forEach(feed);
    expect(log.filter(w.isWatermark)).toEqual([w.watermark(NOW - 1), w.watermark(NOW + HOUR - 1)]);
  });
});

describe('watermarks', () => {
  const anyTimes = (step) =>
    fc.array(step, { maxLength: 250, size: 'max' }).map((steps) => {
      let time = PAST;
      return steps.map((step) => (time += step));
    });

  it('of a stream with no leap are those of trustLeaps', () =>
    property(anyTimes(fc.oneof(int(-HOUR, HOUR), int(-DAY, DAY))), (times) => {
      expect(collect(times, w.eventTime(itself))).toEqual(
        collect(times, w.eventTime(itself, { trustLeaps: true })),
      );
    }));

  it('go on from a checkpoint as if unbroken, in the middle of a run of leaps too', () => {
    const anyStep = fc.oneof({ weight: 20, arbitrary: int(0, MINUTE) }, fc.constantFrom(7 * DAY, -7 * DAY));
    property(anyTimes(anyStep), int(0, 250), fc.boolean(), (times, cut, isPartitioned) => {
      const partitionOf = isPartitioned ? (time) => time % 2 : undefined;
      const logOf = (...parts) => {
        const [store, log] = [w.memoryStore(), []];
        for (const part of parts) {
          const build = ({ scheduler }) => w.eventTime(itself, { scheduler, partitionOf });
          const { feed, subscription } = checkpointRun(build, { store, log, clock: NOW });
          [...part, 'save'].forEach(feed);
          subscription.unsubscribe();
        }
        return log.filter(w.isWatermark).map(({ timestamp }) => timestamp);
      };
      expect(logOf(times.slice(0, cut), times.slice(cut))).toEqual(logOf(times));
    });
  });
});

describe('a number with no unit', () => {
  const timesOf = (input, options) =>
    collect(input, w.eventTime(itself, options))
      .filter(w.isStamped)
      .map(({ timestamp }) => timestamp);

  it.each([
    [[1_700_000_000]],
    [[1_700_000_000.25]],
    [['1700000000']],
    [[946_684_800n]],
    [[1_700_000_000_000_000]],
    [[NOW, 1_700_000_000_000_000]],
    [[NOW, '1700000000000000']],
  ])('is invalid if it looks like seconds or microseconds (%#)', (input) =>
    expect(() => timesOf(input)).toThrow(/does not look like milliseconds: set unit/),
  );

  it('stays invalid while onInvalid takes such numbers', () =>
    expect(timesOf([1_700_000_000, 1_700_000_001], { onInvalid() {} })).toEqual([]));

  it('is taken with the unit stated, in a date, or in a stream that began near 0', () => {
    expect(timesOf([1_700_000_000], { unit: 'ms' })).toEqual([1_700_000_000]);
    expect(timesOf([new Date(1_700_000_000)])).toEqual([1_700_000_000]);
    expect(timesOf(['1970-01-20T00:00:00Z'])).toEqual([19 * DAY]);
    expect(timesOf([5, 1_700_000_000])).toEqual([5, 1_700_000_000]);
  });
});
